"""Socket Mode, when Slack or the network misbehaves."""

import asyncio
import json
import logging
from contextlib import AsyncExitStack

import pytest
import websockets

from sayso.domain.errors import Unavailable
from sayso.infrastructure.slack.socket_mode import SlackSocket
from sayso.infrastructure.wiring import in_background
from tests.support.loopback import served
from tests.support.settings import serverless
from tests.support.slack import SlackStandIn
from tests.support.stack import Running
from tests.support.waiting import until


async def echo(payload):
    return {"echo": payload["text"]}


@pytest.fixture
async def slack():
    stand_in = SlackStandIn()
    async with served(stand_in.asgi) as stand_in.url:
        yield stand_in


@pytest.fixture
async def listen(slack):
    async def start(handle=echo, **settings):
        socket = SlackSocket(serverless(**slack.settings("socket") | settings), handle)
        cleanup.push_async_callback(Running(in_background(socket.listen_forever())).stop)
        return socket

    async with AsyncExitStack() as cleanup:
        yield start


async def is_up(socket):
    try:
        await socket.check()
    except Unavailable:
        return False
    return True


@pytest.mark.parametrize(
    "reason", ["warning", "refresh_requested", "too_many_websockets", "link_disabled", None]
)
async def test_a_socket_that_is_ended_is_replaced(slack, listen, reason):
    await listen(slack_timeout_seconds=0.5)
    [first] = await until(lambda: list(slack.sockets))
    await (first.send_json({"type": "disconnect", "reason": reason}) if reason else first.close())
    await until(lambda: slack.sockets and first not in slack.sockets)

    assert await slack.deliver({"text": "hi"}) == {"echo": "hi"}


async def test_a_socket_under_notice_takes_clicks_until_another_is_open(slack, listen):
    socket = await listen()
    [first] = await until(lambda: list(slack.sockets))
    slack.link_is_down = True
    await first.send_json({"type": "disconnect", "reason": "warning"})
    await until(lambda: slack.handshakes > 1)

    assert await slack.deliver({"text": "hi"}) == {"echo": "hi"}
    assert await is_up(socket)


@pytest.mark.parametrize(
    "greeting", [None, {"type": "hello"}, {"type": "disconnect", "reason": "too_many_websockets"}]
)
async def test_a_socket_that_stays_open_and_goes_silent_is_replaced(slack, listen, greeting):
    silenced = []

    async def go_silent(connection):
        slack.link_url = None
        connection.transport.pause_reading()
        silenced.append(connection)
        await connection.send(json.dumps(greeting))
        await connection.wait_closed()

    async with websockets.serve(go_silent, "127.0.0.1", 0, ping_interval=None) as server:
        slack.link_url = f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        await listen(slack_timeout_seconds=0.5)
        assert await slack.deliver({"text": "hi"}) == {"echo": "hi"}
        [connection] = silenced
        connection.transport.abort()


async def test_tries_back_off_and_the_log_holds_no_ticket_or_token(slack, listen, caplog):
    slack.link_is_down = True
    socket = await listen(slack_interval_seconds=0.01)
    with caplog.at_level(logging.INFO, "sayso"):
        await until(lambda: slack.handshakes > 4)
    assert not await is_up(socket)

    waits = [r.args[0] for r in caplog.records if "HTTP 403" in r.getMessage()]
    assert waits[3] > 4 * waits[0] > 0
    assert ("ticket" in caplog.text, "xapp" in caplog.text) == (False, False)


async def test_a_bad_token_is_named_and_a_slack_that_is_down_is_waited_for(slack, listen, caplog):
    slack.is_down = True
    refused, waiting = await listen(slack_app_token="xapp-revoked"), await listen()
    await until(lambda: "invalid_auth" in caplog.text and "unreadable" in caplog.text)
    slack.is_down = False

    await until(lambda: is_up(waiting))
    assert not await is_up(refused)


async def test_odd_frames_and_a_slow_or_failing_click_hold_up_no_other(slack, listen):
    async def handle(payload):
        return await (asyncio.Future() if payload == "slow" else echo(payload))

    await listen(handle)
    [socket] = await until(lambda: list(slack.sockets))
    envelopes = [{"envelope_id": "1", "payload": "slow"}, {"envelope_id": "2"}, {"type": "new"}]
    for text in ("", "{", "[]", *map(json.dumps, envelopes)):
        await socket.send_text(text)
    await socket.send_bytes(b"\xff")

    assert await slack.deliver({"text": "hi"}) == {"echo": "hi"}
    assert slack.handshakes == 1
