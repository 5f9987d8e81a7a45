"""`http/request`, which can wait for work that the reply says is pending."""

import json as json_text
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import httpx2
from pydantic import AfterValidator, BeforeValidator, Field

from ...application.expressions.cel_values import ExpressionError
from ...application.expressions.evaluation import Places
from ...application.expressions.scope import Scope
from ...application.expressions.syntax import variables_in
from ...application.isolation.child_pool import Budget, TooCostly
from ...application.pause import machine_waits
from ...application.pause.call_scope import CallScope
from ...application.runbooks.step_tools import BuiltIn, PlainText, Text
from ...domain.approval import DEFAULT, Terms
from ...domain.asks import MachineWait
from ...domain.errors import CallbackError, ToolFailed
from ...domain.records import JsonObject
from ...domain.runbooks import Duration, Spelled
from ...domain.text import trimmed
from .http_bodies import as_data, payload, place_of_body, text_and_json
from .http_client import Headers, http_client, origin_of, url_from
from .remote_jobs import State, state_of, status_url_in

MAX_REPLY_BYTES = 800_000
_READING_SECONDS = 5


def _about_the_response(source: str) -> str:
    try:
        if Budget(_READING_SECONDS).run(variables_in, source) - {"response"}:
            raise ValueError("it can read only `response`")
    except ExpressionError as error:
        raise ValueError(f"{error}. Write it without braces") from None
    except TooCostly as limit:
        raise ValueError(f"reading it {limit}") from None
    return source


AboutResponse = Annotated[str, AfterValidator(_about_the_response)]
Method = Annotated[
    Literal["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"],
    BeforeValidator(lambda method: str(method).upper()),
]
_TRUE_IS_DEFAULTS = BeforeValidator(
    lambda given: {} if given is True else None if given is False else given
)


class Callback(Spelled):
    field: str | None = Field("callback_url", description="Of the JSON body.")
    header: str | None = None


class Poll(Spelled):
    url: Text | None = None
    url_from: AboutResponse | None = None
    interval: Duration = 5
    max_interval: Duration = 300


class _MayPass(ToolFailed):
    """No reason to give up a poll."""


@dataclass(frozen=True)
class _Reader:
    """Tells how the remote job stands. The runbook's own conditions come first."""

    scope: CallScope
    pending_when: str | None
    failed_when: str | None

    async def state(self, reply: JsonObject) -> State:
        """Raises `ToolFailed` if it has failed."""
        await self.check_own_condition(reply)
        usual = state_of(reply)
        is_pending = self.pending_when and await _holds(self.pending_when, reply)
        # A condition on a reply that has failed would otherwise wait for ever.
        if usual == "failed" and not self.failed_when:
            raise self.failure("The service reported a failure", reply)
        if self.pending_when:
            return "pending" if is_pending else "done"
        return "done" if usual == "failed" else usual

    async def check_own_condition(self, reply: JsonObject) -> None:
        if self.failed_when and await _holds(self.failed_when, reply):
            raise self.failure("The service reported a failure", reply)

    def failure(self, lead: str, reply: JsonObject) -> ToolFailed:
        said = reply["text"] or json_text.dumps(reply["json"], ensure_ascii=False)
        return ToolFailed(f"{lead}: {trimmed(self.scope.attempt.blanker.text(said), 500)}", reply)


async def _holds(condition: str, reply: JsonObject) -> bool:
    try:
        return await Scope({}).given(response=reply).is_true(condition)
    except ExpressionError as error:
        raise ToolFailed(str(error), reply) from None


async def request(
    scope: CallScope,
    url: Annotated[str, Field(pattern=r"^https?://")],
    method: Method | None = None,
    headers: Headers | None = None,
    query: dict[str, Text] | None = None,
    json: Any = None,
    body: JsonObject | list[Any] | PlainText | None = None,
    expect: list[int] | None = None,
    callback: Annotated[Callback | None, _TRUE_IS_DEFAULTS] = None,
    poll: Annotated[Poll | None, _TRUE_IS_DEFAULTS] = None,
    pending_when: AboutResponse | None = None,
    failed_when: AboutResponse | None = None,
    wait: Duration | None = None,
) -> JsonObject:
    if (callback and poll) or (json is not None and body is not None):
        raise ToolFailed("Give only one of `callback` and `poll`, and of `json` and `body`.")
    verb = method or ("GET" if json is None and body is None and not callback else "POST")
    target = url_from(url).copy_merge_params(query) if query else url_from(url)
    own = {} if verb in ("GET", "HEAD") else {"Idempotency-Key": scope.call.idempotency_key}
    given = httpx2.Headers(own)
    given.update(headers or {})

    async def send(callback_url: str | None = None) -> JsonObject:
        sent, data = given.copy(), as_data(json)
        if callback and callback_url and callback.header:
            sent[callback.header] = callback_url
        elif callback and callback_url:
            if body is not None or not isinstance(data or {}, dict):
                raise ToolFailed("The callback URL needs a `json` object, or a `header`, to go in.")
            data = {**(data or {}), callback.field: callback_url}
        return await _exchange(
            scope, verb, target, expect, headers=sent, **payload(data, body, sent)
        )

    terms, waiting = Terms(timeout_seconds=wait or DEFAULT), f"Waiting for {origin_of(target)}"
    reader = _Reader(scope, pending_when, failed_when)
    if callback:
        return await _called_back(reader, send, waiting, terms)
    if poll is None:
        await reader.check_own_condition(reply := await send())
        return reply

    first: JsonObject = await scope.once("request", send)
    state = await reader.state(first)
    # A receipt often says "ok", or nothing. With a place to ask, that place has the last word.
    has_a_place = poll.url or (state != "done" and (poll.url_from or status_url_in(first)))
    if state != "pending" and (pending_when or not has_a_place):
        return _if_over(reader, first, state, is_a_result=True)
    status_url = await _status_url(poll, first, target, verb)
    # Keys among the headers are for the server that they were written for.
    is_trusted = origin_of(status_url) == origin_of(target) or (poll.url and not poll.url_from)
    trusted = headers if is_trusted else None

    async def check() -> JsonObject | None:
        with suppress(_MayPass):
            reply = await _exchange(scope, "GET", status_url, None, headers=trusted)
            now = await reader.state(reply)
            # After a 202, a plain 200 is how a service hands over what it has made.
            is_a_result = first["status"] == 202 and reply["json"] != {}
            return (
                None if now == "pending" else _if_over(reader, reply, now, is_a_result=is_a_result)
            )
        return None

    ask = MachineWait(
        type="poll",
        description=waiting,
        interval_seconds=poll.interval,
        max_interval_seconds=poll.max_interval,
    )
    done: JsonObject = await machine_waits.poll(scope, ask, terms, check)
    return done


def _if_over(reader: _Reader, reply: JsonObject, state: State, *, is_a_result: bool) -> JsonObject:
    if state == "done" or (state == "unstated" and is_a_result):
        return reply
    advice = "Say with `pending-when` and `failed-when` how this service tells it"
    raise reader.failure(f"The reply does not show whether the work is done. {advice}", reply)


async def _called_back(
    reader: _Reader, send: Callable[[str], Awaitable[JsonObject]], description: str, terms: Terms
) -> JsonObject:
    async def start(callback_url: str) -> JsonObject | None:
        reply = await send(callback_url)
        state = await reader.state(reply)
        # A `Location` alone may name what was made at once.
        is_a_receipt = status_url_in(reply | {"headers": {}})
        is_over = state == "done" or (state == "unstated" and not is_a_receipt)
        return reply if is_over else None

    ask = MachineWait(type="callback", description=description)
    try:
        at_once, data = await machine_waits.wait_for_callback(reader.scope, ask, terms, start)
    except CallbackError as failure:
        raise ToolFailed(str(failure), {"json": failure.data}) from None
    reply: JsonObject = at_once or {"status": 200, "headers": {}, "text": "", "json": data}
    if not at_once:
        await _Reader(reader.scope, None, reader.failed_when).state(reply)
    return reply


async def _exchange(
    scope: CallScope, method: str, url: httpx2.URL, expect: list[int] | None, **parts: Any
) -> JsonObject:
    raw = bytearray()
    try:
        async with http_client(scope) as http, http.stream(method, url, **parts) as response:
            async for chunk in response.aiter_bytes(65536):
                raw += chunk
                if len(raw) > MAX_REPLY_BYTES:
                    raise ToolFailed(
                        f"The reply is over {MAX_REPLY_BYTES} bytes. Use file/transfer."
                    )
    except httpx2.HTTPError as error:
        raise _MayPass(f"The request to {origin_of(url)} failed: {type(error).__name__}") from None
    text, status = raw.decode(response.encoding or "utf-8", "replace"), response.status_code
    kept = {name: value for name, value in response.headers.items() if name != "set-cookie"}
    reply = {"status": status, "headers": kept, **text_and_json(text)}
    if status in expect if expect else response.is_success:
        return reply
    failure = _MayPass if status == 429 or status >= 500 else ToolFailed
    said = trimmed(scope.attempt.blanker.text(text), 500)
    raise failure(f"{origin_of(url)} answered {status}. {said}".strip(), reply)


async def _status_url(poll: Poll, first: JsonObject, target: httpx2.URL, method: str) -> httpx2.URL:
    named = poll.url or status_url_in(first)
    if poll.url_from:
        named = await Scope({}).given(response=first).value(poll.url_from)
    if not named and method != "GET":
        raise ToolFailed("The reply has no Location to poll. Give `poll.url` or `poll.url-from`.")
    return target.join(url_from(str(named))) if named else target


def _only_reads(given: JsonObject) -> bool:
    sends = "json" in given or "body" in given or "callback" in given
    return str(given.get("method", "POST" if sends else "GET")).upper() in ("GET", "HEAD")


def _places(given: JsonObject) -> Places:
    in_body = place_of_body(given.get("headers"))
    places: Places = {("url",): "url", ("poll", "url"): "url", ("json",): "json"}
    return {**places, ("body",): in_body} if in_body else places


HTTP_STEP = BuiltIn(
    "http/request",
    request,
    literal=("pending_when", "failed_when"),
    is_harmless=_only_reads,
    outputs={"status": "number", "headers": "object", "text": "string", "json": "any"},
    places=_places,
)
# For `AboutResponse`.
HTTP_STEP.parameters.may_wait = True
