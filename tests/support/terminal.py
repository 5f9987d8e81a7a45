"""A `sayso` command on a real pseudo-terminal."""

import asyncio
import os
import pty
from contextlib import asynccontextmanager, suppress

from tests.support.stack import SAYSO
from tests.support.waiting import until


class Terminal:
    def __init__(self, descriptor, process):
        self._descriptor, self.process = descriptor, process
        self._written, self._seen = b"", 0

    @property
    def screen(self):
        with suppress(OSError):
            while chunk := os.read(self._descriptor, 65536):
                self._written += chunk
        return self._written.decode(errors="replace")

    async def shows(self, text):
        try:
            await until(lambda: text in self.screen[self._seen :])
        except AssertionError:
            raise AssertionError(f"No {text!r} in:\n{self.screen}") from None
        self._seen = self.screen.index(text, self._seen) + len(text)

    async def types(self, prompt, line):
        await self.shows(prompt)
        self.presses(f"{line}\n")

    def presses(self, keys):
        """At once, whatever is on the screen."""
        os.write(self._descriptor, keys.encode())


@asynccontextmanager
async def terminal(client, *arguments):
    ours, theirs = pty.openpty()
    os.set_blocking(ours, False)
    env = {"SAYSO_URL": str(client.base_url), "SAYSO_TOKEN": client.token}
    process = await asyncio.create_subprocess_exec(
        SAYSO, *arguments, env=env, stdin=theirs, stdout=theirs, stderr=theirs
    )
    try:
        yield Terminal(ours, process)
    finally:
        if process.returncode is None:
            process.kill()
        await process.wait()
        os.close(ours)
        os.close(theirs)
