import signal
import sys

import psutil

from sayso.infrastructure.embedded.data_directory import locked_data_directory
from sayso.infrastructure.embedded.server import Command, Server
from tests.support.waiting import until

STUBBORN = """
import os, signal, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
os.fork()
time.sleep(60)
"""


async def test_a_server_that_will_not_stop_is_killed_with_its_children(tmp_path, monkeypatch):
    monkeypatch.setattr("sayso.infrastructure.embedded.server.STOP_SECONDS", 0.5)

    async def has_forked():
        return bool(psutil.Process(server.pid).children())

    with locked_data_directory(tmp_path) as directory:
        command = Command([sys.executable, "-c", STUBBORN], has_forked, "", signal.SIGTERM)
        server = Server(directory, "stubborn", command)
        await server.start()
        [child] = psutil.Process(server.pid).children()
        await server.stop()

    await until(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)
