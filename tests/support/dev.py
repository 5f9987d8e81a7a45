"""`sayso dev` as a user runs it: a process of its own, in a directory of its own."""

import asyncio
import os
import signal
from contextlib import AsyncExitStack

import psutil

from tests.support.client import Client
from tests.support.stack import SAYSO
from tests.support.waiting import until


async def sayso(*arguments, cwd=None, env=None):
    """Runs a command to its end, and returns its exit code, output and errors."""
    process = await asyncio.create_subprocess_exec(
        SAYSO, *arguments, cwd=cwd, env=env, stdout=-1, stderr=-1
    )
    output, errors = await process.communicate()
    return process.returncode, output.decode(), errors.decode()


class Dev:
    def __init__(self, folder):
        self.folder = folder
        self.data = folder / ".sayso"
        self.cleanup = AsyncExitStack()
        self._log = folder / "dev.log"

    async def start(self, *arguments, command=(SAYSO,), **variables):
        # The virtual environment is left off PATH: the servers must be found without it.
        environment = os.environ | {"PATH": os.defpath} | variables
        with self._log.open("w") as log:
            self.process = await asyncio.create_subprocess_exec(
                *(*command, "dev", "--port", "0", *arguments),
                cwd=self.folder,
                env=environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.cleanup.push_async_callback(self.press_ctrl_c)
        await until(lambda: " ready" in self.output or self.process.returncode is not None, 90)
        assert self.process.returncode is None, self.output
        return self

    @property
    def output(self):
        return self._log.read_text()

    @property
    def variables(self):
        return dict(line.split("=", 1) for line in (self.data / "env").read_text().splitlines())

    def client(self, token=None):
        client = Client(self.variables["SAYSO_URL"], token or self.variables["SAYSO_TOKEN"])
        self.cleanup.push_async_callback(client.aclose)
        return client

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    async def press_ctrl_c(self):
        if self.process.returncode is None:
            os.killpg(self.process.pid, signal.SIGINT)
        return await self.process.wait()


def alive(processes):
    def lives(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if lives(process)]
