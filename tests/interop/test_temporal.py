"""A healthy Temporal closes each connection after five minutes. This one does so twice a second."""

import asyncio
import time
from dataclasses import replace

import pytest
from temporalio.api.workflowservice.v1 import GetSystemInfoRequest
from temporalio.service import RPCError

from sayso.domain.records import new_id
from sayso.infrastructure.embedded.data_directory import locked_data_directory
from sayso.infrastructure.embedded.server import Server
from sayso.infrastructure.embedded.temporal import temporal_command
from sayso.infrastructure.settings import Settings
from sayso.infrastructure.temporal.scheduler import TemporalScheduler


@pytest.fixture
async def hasty(tmp_path, stack):
    with locked_data_directory(tmp_path) as directory:
        command = temporal_command(directory)
        more = ["--dynamic-config-value", 'frontend.keepAliveMaxConnectionAge="500ms"']
        # Or these tight loops would meet its rate limits on a quick machine.
        for limit in ("rps", "namespaceRPS"):
            more += ["--dynamic-config-value", f"frontend.{limit}=1000000"]
        server = Server(
            directory, "temporal", replace(command, arguments=[*command.arguments, *more])
        )
        await server.start()
        changed = {"temporal_address": server.address, "temporal_timeout_seconds": 10}
        yield TemporalScheduler(Settings(**stack.config | changed))
        await server.stop()


async def test_no_call_fails_when_its_connection_is_closed(hasty):
    client, failures, deadline = await hasty.client(), [], time.monotonic() + 90

    async def call_directly():
        """Shows that the server really does cancel calls meanwhile."""
        while len(failures) < 5 and time.monotonic() < deadline:
            try:
                await client.workflow_service.get_system_info(GetSystemInfoRequest())
            except RPCError as error:
                failures.append(error.message)

    async def call_through_sayso():
        while len(failures) < 5 and time.monotonic() < deadline:
            await hasty.client()

    await asyncio.gather(
        *(call() for call in (call_directly, call_through_sayso) for _ in range(8))
    )
    await hasty.wake(new_id("conv"))
    assert set(failures) - {"h2 protocol error: http2 error"} == {"operation was canceled"}
