"""A long-running process of a harness, which can be killed and started again."""

import asyncio
import signal

from tests.support.stack import ROOT, SAYSO
from tests.support.waiting import until


class Service:
    """It is ready once it has written "is ready". Its log is kept across restarts."""

    def __init__(self, command, log, env):
        self.command, self.log, self.env = command, log, env
        self.name = log.stem
        self.process = None

    @property
    def pid(self):
        return self.process.pid

    @property
    def is_alive(self):
        return self.process is not None and self.process.returncode is None

    async def start(self):
        with self.log.open("ab") as output:
            start = output.tell()
            self.process = await asyncio.create_subprocess_exec(
                *self.command, cwd=ROOT, env=self.env, stdout=output, stderr=output
            )
        await until(lambda: b"is ready" in self.log.read_bytes()[start:] or not self.is_alive, 90)
        assert b"is ready" in self.log.read_bytes()[start:], self.log.read_text()[-3000:]
        return self

    async def stop(self, number=signal.SIGKILL):
        """Returns its exit code."""
        if self.is_alive:
            self.process.send_signal(number)
        return self.process and await self.process.wait()


async def spawn(cleanup, *arguments, log, env):
    """Starts a `sayso` command, which `cleanup` kills."""
    service = Service([SAYSO, *arguments], log, env)
    cleanup.push_async_callback(service.stop)
    return await service.start()
