"""Keeps a Socket Mode connection to Slack open.

A socket's URL works once, and not for long. The SDK's own client tries a failed one for ever, so
this one asks for a new URL at every try.
"""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable

import aiohttp

from ...domain.errors import InvalidInput, Unavailable
from ...domain.records import JsonObject
from ...domain.text import parse_json
from ..settings import Settings
from .client import FAILURES, LONGEST_BACKOFF_SECONDS, Failure, backoff, web_client

log = logging.getLogger(__name__)

# Takes an interaction, and gives what its acknowledgement is to carry.
Handler = Callable[[JsonObject], Awaitable[JsonObject | None]]

# With these, Slack gives notice: clicks may still come on the old socket while a new one opens.
_ROUTINE = ("warning", "refresh_requested")
_GOODBYE = aiohttp.ClientWSTimeout(ws_close=1)


class SlackSocket:
    def __init__(self, settings: Settings, handle: Handler) -> None:
        self._settings = settings
        self._slack = web_client(settings)
        self._handle = handle
        self._greeted: set[aiohttp.ClientWebSocketResponse] = set()

    async def check(self) -> None:
        if not self._greeted:
            raise Unavailable("The socket to Slack is not open.")

    async def listen_forever(self) -> None:
        failures = 0
        async with aiohttp.ClientSession() as http, asyncio.TaskGroup() as sockets:
            while True:
                began, ending = time.monotonic(), asyncio.Queue[Failure]()
                sockets.create_task(self._serve(http, ending))
                why = await ending.get()
                # A socket that Slack takes and then drops at once is a failure too.
                has_lasted = time.monotonic() - began > LONGEST_BACKOFF_SECONDS
                failures = 0 if has_lasted else failures + 1
                wait = max(why.retry_after, failures and backoff(self._settings, failures - 1))
                level = logging.INFO if why.code in _ROUTINE else logging.WARNING
                log.log(level, "Slack's socket opens afresh in %.0f s: %s", wait, why.code)
                await asyncio.sleep(wait)

    async def _serve(self, http: aiohttp.ClientSession, ending: asyncio.Queue[Failure]) -> None:
        """One socket's life. The first thing put in `ending` says why another is needed."""
        try:
            async with (
                asyncio.timeout(self._settings.slack_timeout_seconds) as deadline,
                await self._open(http) as socket,
                asyncio.TaskGroup() as answers,
            ):
                try:
                    async for frame in socket:
                        message = _message_in(frame)
                        if "envelope_id" in message:
                            answers.create_task(self._answer(socket, message))
                        elif message.get("type") == "hello":
                            deadline.reschedule(None)
                            self._greeted.add(socket)
                            log.info("Slack's socket is open.")
                        elif message.get("type") == "disconnect":
                            ending.put_nowait(Failure(str(message.get("reason"))))
                            if message.get("reason") not in _ROUTINE:
                                break
                            deadline.reschedule(self._in_a_while())
                finally:
                    self._greeted.discard(socket)
                ending.put_nowait(Failure("it was closed, or went silent"))
        # Whatever Slack or a proxy sends, the API must stay up.
        except Exception as error:
            ending.put_nowait(Failure.of(error))

    async def _open(self, http: aiohttp.ClientSession) -> aiohttp.ClientWebSocketResponse:
        assert self._settings.slack_app_token
        token = self._settings.slack_app_token.get_secret_value()
        url = (await self._slack.apps_connections_open(app_token=token))["url"]
        # aiohttp pings after this much silence, and closes if no pong comes in half as long again.
        silence = self._settings.slack_timeout_seconds
        return await http.ws_connect(
            url, heartbeat=silence, timeout=_GOODBYE, proxy=self._slack.proxy
        )

    async def _answer(self, socket: aiohttp.ClientWebSocketResponse, envelope: JsonObject) -> None:
        acknowledgement = {"envelope_id": envelope["envelope_id"]}
        try:
            if reply := await self._handle(envelope.get("payload", {})):
                acknowledgement["payload"] = reply
            await socket.send_json(acknowledgement)
        except (InvalidInput, *FAILURES) as error:
            log.warning("A Slack interaction was not acknowledged: %s", Failure.of(error).code)
        except Exception:
            log.exception("A Slack interaction could not be handled")

    def _in_a_while(self) -> float:
        return asyncio.get_running_loop().time() + self._settings.slack_timeout_seconds


def _message_in(frame: aiohttp.WSMessage) -> JsonObject:
    """Slack also sends empty frames."""
    try:
        message = parse_json(frame.data) if frame.type is aiohttp.WSMsgType.TEXT else None
    except InvalidInput:
        return {}
    return message if isinstance(message, dict) else {}
