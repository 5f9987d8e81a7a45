"""Server-sent events and the WebSocket."""

import asyncio
import json
import sys
from contextlib import AsyncExitStack, contextmanager
from socket import SO_RCVBUF, SOL_SOCKET
from socket import socket as tcp_socket

import psutil
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from sayso.application.limits import Limits
from sayso.application.streams.event_feed import EventFeed
from tests.support.claude import reply, use
from tests.support.client import invalid_fields
from tests.support.contract import check_event
from tests.support.waiting import until


async def next_frame(socket, *kinds, seen=None):
    async with asyncio.timeout(20):
        while True:
            frame = json.loads(await socket.recv())
            if frame["type"] not in ("ack", "error"):
                check_event(frame)
                if seen is not None and frame["id"]:
                    seen.append(frame["id"])
            if frame["type"] in kinds:
                return frame


async def command(socket, seen=None, **frame):
    await socket.send(json.dumps(frame))
    return await next_frame(socket, "ack", "error", seen=seen)


async def test_a_reader_that_hops_between_apis_sees_no_gap_and_no_repeat(stack, claude, lookup):
    alice = await stack.run(lookup)
    elsewhere = stack.client(alice.token, await stack.start_api())
    claude.will(*[reply("Looking.", use("lookup"), use("lookup"))] * 8)
    chat = await alice.start()

    events, hops = [], 0
    while not events or events[-1]["type"] != "turn.finished":
        hops += 1
        last = str(events[-1]["id"] if events else 0)
        position = {"params": {"after": last}} if hops % 2 else {"headers": {"Last-Event-ID": last}}
        async with chat.through(elsewhere if hops % 3 else alice).stream(**position) as stream:
            await until(lambda stream=stream: stream.ids)
        events += [event for event in stream.events if event["id"]][:4]

    assert events == await chat.stored_events()
    assert [event["id"] for event in events] == [*range(1, 52)]


async def test_a_long_history_is_replayed_whole(stack, claude, lookup):
    alice = await stack.run(lookup)
    claude.will(reply(*[use("lookup")] * 110))
    chat = await alice.start()
    await chat.finished()

    assert [event["id"] for event in await chat.stored_events()] == [*range(1, 226)]


async def test_a_reader_who_comes_in_mid_reply_gets_all_its_text_once(stack, claude, release):
    alice = await stack.run()
    claude.will(reply("One two three.", hold=release))
    chat = await alice.start()
    async with chat.stream() as first:
        await first.until("text.delta")

    async with chat.stream() as fresh, chat.stream(params={"after": 1}) as resumed:
        await until(lambda: fresh.text == resumed.text == "One ")
        release.set()
        for stream in (fresh, resumed):
            await stream.until("turn.finished")

    first.events += resumed.events
    assert fresh.text == first.text == "One two three."
    assert not fresh.of("text.reset")


async def test_after_a_reload_the_request_comes_back_from_the_server(stack, claude, refund):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    request = await chat.asked()

    reloaded = chat.through(stack.client(alice.token, await stack.start_api()))
    assert await reloaded.asked() == request == (await reloaded.stored_events())[-1]["data"]


async def test_an_event_is_heard_only_after_its_commit(stack, claude, refund):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    request = await chat.asked()
    await stack.sql(
        """CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN RAISE 'disk full' USING ERRCODE = '53100'; END $$"""
    )
    await stack.sql(
        """CREATE CONSTRAINT TRIGGER at_commit AFTER UPDATE ON requests INITIALLY DEFERRED
        FOR EACH ROW WHEN (NEW.response->>'action' = 'allow') EXECUTE FUNCTION refuse()"""
    )

    async with chat.stream() as stream:
        await stream.until("request.opened")
        assert (await alice.respond(request, action="allow")).status_code == 503
        await chat.answer(action="deny")
        await stream.until("turn.finished")

    assert [e["data"]["response"] for e in stream.of("request.closed")] == [{"action": "deny"}]


async def test_a_position_that_cannot_be_right_is_refused(stack):
    alice = await stack.run(worker=False)
    events = f"{(await alice.open_chat()).path}/events"

    for after in ("-1", "x", "7", "9" * 30):
        assert invalid_fields(await alice.get(events, params={"after": after})) == ["after"]
    assert invalid_fields(await alice.get(events, headers={"Last-Event-ID": "x"})) == [
        "last-event-id"
    ]


async def test_stopping_the_api_ends_its_streams(stack):
    chat = await (await stack.run(worker=False, shutdown_timeout_seconds=600)).start()
    async with chat.stream() as stream, chat.socket() as socket:
        await stream.until("message.created")
        await stack.api.stop()

        await until(lambda: stream.ended)
        with pytest.raises(ConnectionClosed, match="1012"):
            await next_frame(socket)


async def test_a_whole_turn_over_websockets_on_two_apis(stack, claude, refund, ran):
    alice = await stack.run(refund)
    elsewhere = stack.client(alice.token, await stack.start_api())
    claude.will(use("refund", order_id="A"))
    chat, seen = await alice.open_chat(), []

    async with chat.socket() as socket:
        ack = await command(socket, seen, type="message", text="Refund A.", ref=7)
        assert (ack["type"], ack["ref"], ack["data"]["status"]) == ("ack", 7, "running")
        request = (await next_frame(socket, "request.opened", seen=seen))["data"]

    async with chat.through(elsewhere).socket(f"?after={seen[-1]}") as socket:
        answer = {"type": "respond", "request_id": request["id"], "response": {"action": "allow"}}
        assert (await command(socket, seen, **answer))["data"]["status"] == "answered"
        await next_frame(socket, "turn.finished", seen=seen)

    assert (seen, ran) == ([*range(1, 10)], [("A", 10)])


async def test_cancels_over_a_websocket(stack, claude, refund):
    alice = await stack.run(refund)
    claude.will(reply(use("refund", order_id="A"), use("refund", order_id="B")))
    chat = await alice.start()
    first, _ = await chat.pending()

    async with chat.socket() as socket:
        one = await command(socket, type="cancel", request_id=first["id"])
        assert (one["data"]["status"], await chat.status()) == ("cancelled", "waiting")
        assert (await command(socket, type="cancel"))["data"]["status"] == "idle"


async def test_a_bad_frame_gets_a_problem_and_the_socket_stays_open(stack):
    chat = await (await stack.run()).open_chat()
    async with chat.socket() as socket:
        for frame, field in [
            ("{", "body"),
            (b"\xff", "body"),
            ("[]", "body"),
            ("[" * 100_000, "body"),
            ('{"type": {}}', "type"),
            ('{"type": "message"}', "text"),
            ('{"type": "cancel", "requestId": "x"}', "requestId"),
            ('{"type": "respond", "request_id": "\\u0000", "response": {}}', "request_id"),
        ]:
            await socket.send(frame)
            error = (await next_frame(socket, "error"))["data"]
            assert [item["field"] for item in error["errors"]] == [field]
        assert (await command(socket, type="message", text="\ud800", ref="\ud800"))["type"] == "ack"
    await chat.finished()


async def test_a_websocket_is_refused_before_it_opens(stack):
    alice = await stack.run(worker=False)
    chat = await alice.open_chat()
    for client, query, status in [
        (stack.client(None), "", 401),
        (await stack.add_user("bob"), "", 404),
        (alice, "?after=x", 422),
        (alice, "?after=5", 422),
    ]:
        with pytest.raises(InvalidStatus) as refusal:
            await chat.through(client).socket(query)
        assert json.loads(refusal.value.response.body)["status"] == status


async def test_open_streams_hold_no_database_connection(stack):
    chat = await (await stack.run(database_pool_size=1)).open_chat()
    async with AsyncExitStack() as held:
        streams = [await held.enter_async_context(chat.stream()) for _ in range(20)]
        await chat.still_works()

        for stream in streams:
            await stream.until("turn.finished")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux drops a slow reader")
async def test_a_reader_that_stops_reading_is_dropped_and_can_resume(stack):
    alice = await stack.run(worker=False, slow_reader_seconds=0.5)
    chat = await alice.open_chat()
    for _ in range(3):
        await chat.say("x" * 200_000)
    address = ("127.0.0.1", int(stack.api.value.rpartition(":")[2]))

    with tcp_socket() as stalled:
        stalled.setsockopt(SOL_SOCKET, SO_RCVBUF, 4096)
        stalled.connect(address)
        request = (
            f"GET {chat.path}/events HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {alice.token}"
        )
        stalled.sendall(f"{request}\r\n\r\n".encode())

        def is_served():
            peers = [connection.raddr for connection in psutil.Process().net_connections()]
            return stalled.getsockname() in peers

        await until(is_served)
        await until(lambda: not is_served())

    async with chat.stream(headers={"Last-Event-ID": "1"}) as resumed:
        await until(lambda: resumed.ids == [2, 3])


async def test_a_cancel_that_meets_the_subscription_is_not_swallowed():
    class Bus:
        @contextmanager
        def listening(self, stream_id, listener, with_text):
            self.listener = listener
            yield

    bus = Bus()
    following = asyncio.create_task(anext(EventFeed(None, bus, Limits()).follow("id", 0)))
    await asyncio.sleep(0)
    await asyncio.sleep(0)
    bus.listener(None)
    following.cancel()

    await asyncio.wait([following], timeout=1)
    assert following.cancelled()
