"""`http/request`, which can wait for work that the reply says is pending."""

import json as json_text
import ssl
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import cache
from typing import Annotated, Any, Literal

import httpx2
from pydantic import AfterValidator, BeforeValidator, Field

from ...application.expressions.cel_values import ExpressionError
from ...application.expressions.scope import Scope
from ...application.expressions.syntax import variables_in
from ...application.isolation.child_pool import Budget, TooCostly
from ...application.pause import machine_waits
from ...application.pause.call_scope import CallScope
from ...application.runbooks.step_tools import BuiltIn, Text
from ...domain.approval import DEFAULT, Terms
from ...domain.asks import MachineWait
from ...domain.errors import CallbackError, InvalidInput, ToolFailed
from ...domain.records import JsonObject
from ...domain.runbooks import Duration, Spelled
from ...domain.text import parse_json, trimmed

MAX_REPLY_BYTES = 800_000
_READING_SECONDS = 5
_PENDING = ("pending", "queued", "running", "processing", "in_progress")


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


@cache
def _trust() -> ssl.SSLContext:
    """Loading the certificates takes longer than most requests."""
    return httpx2.create_ssl_context()


def http_client() -> httpx2.AsyncClient:
    # The step's own timeout is the limit.
    return httpx2.AsyncClient(verify=_trust(), timeout=None)


def origin_of(url: httpx2.URL) -> str:
    return f"{url.scheme}://{url.netloc.decode()}"


async def request(
    scope: CallScope,
    url: Annotated[str, Field(pattern=r"^https?://")],
    method: Method | None = None,
    headers: dict[str, Text] | None = None,
    query: dict[str, Text] | None = None,
    json: Any = None,
    body: Text | None = None,
    expect: list[int] | None = None,
    callback: Annotated[Callback | None, _TRUE_IS_DEFAULTS] = None,
    poll: Annotated[Poll | None, _TRUE_IS_DEFAULTS] = None,
    pending_when: AboutResponse | None = None,
    wait: Duration | None = None,
) -> JsonObject:
    if (callback and poll) or (json is not None and body is not None):
        raise ToolFailed("Give only one of `callback` and `poll`, and of `json` and `body`.")
    verb = method or ("GET" if json is None and body is None and not callback else "POST")
    target = httpx2.URL(url).copy_merge_params(query) if query else httpx2.URL(url)
    own = {} if verb in ("GET", "HEAD") else {"Idempotency-Key": scope.call.idempotency_key}
    given = httpx2.Headers(own)
    given.update(headers or {})

    async def send(callback_url: str | None = None) -> JsonObject:
        sent, data = given.copy(), json
        if callback and callback_url and callback.header:
            sent[callback.header] = callback_url
        elif callback and callback_url:
            if body is not None or not isinstance(json or {}, dict):
                raise ToolFailed("The callback URL needs a `json` object, or a `header`, to go in.")
            data = {**(json or {}), callback.field: callback_url}
        return await _exchange(scope, verb, target, expect, headers=sent, json=data, content=body)

    terms, waiting = Terms(timeout_seconds=wait or DEFAULT), f"Waiting for {origin_of(target)}"
    if callback:
        return await _called_back(scope, send, pending_when, waiting, terms)
    if poll is None:
        return await send()
    first: JsonObject = await scope.once("request", send)
    if not await _is_pending(first, pending_when):
        return _unless_it_failed(scope, first)
    status_url = await _status_url(poll, first, target, verb)
    # Keys among the headers are for the server that they were written for.
    trusted = (
        headers
        if origin_of(status_url) == origin_of(target) or (poll.url and not poll.url_from)
        else None
    )

    async def check() -> JsonObject | None:
        with suppress(_MayPass):
            reply = await _exchange(scope, "GET", status_url, None, headers=trusted)
            return None if await _is_pending(reply, pending_when) else reply
        return None

    ask = MachineWait(
        type="poll",
        description=waiting,
        interval_seconds=poll.interval,
        max_interval_seconds=poll.max_interval,
    )
    done: JsonObject = await machine_waits.poll(scope, ask, terms, check)
    return _unless_it_failed(scope, done)


def _unless_it_failed(scope: CallScope, reply: JsonObject) -> JsonObject:
    if isinstance(reply["json"], dict) and reply["json"].get("status") in ("failed", "error"):
        said = json_text.dumps(scope.attempt.blanker.json(reply["json"]), ensure_ascii=False)
        raise ToolFailed(f"The service reported a failure: {trimmed(said, 500)}", reply)
    return reply


class _MayPass(ToolFailed):
    """No reason to give up a poll."""


async def _called_back(
    scope: CallScope,
    send: Callable[[str], Awaitable[JsonObject]],
    pending_when: str | None,
    description: str,
    terms: Terms,
) -> JsonObject:
    async def start(callback_url: str) -> JsonObject | None:
        reply = await send(callback_url)
        return None if await _is_pending(reply, pending_when) else reply

    ask = MachineWait(type="callback", description=description)
    try:
        at_once, data = await machine_waits.wait_for_callback(scope, ask, terms, start)
    except CallbackError as failure:
        raise ToolFailed(str(failure), {"json": failure.data}) from None
    return (
        _unless_it_failed(scope, at_once)
        if at_once
        else {"status": 200, "headers": {}, "text": "", "json": data}
    )


async def _exchange(
    scope: CallScope, method: str, url: httpx2.URL, expect: list[int] | None, **parts: Any
) -> JsonObject:
    raw = bytearray()
    try:
        async with http_client() as http, http.stream(method, url, **parts) as response:
            async for chunk in response.aiter_bytes(65536):
                raw += chunk
                if len(raw) > MAX_REPLY_BYTES:
                    raise ToolFailed(
                        f"The reply is over {MAX_REPLY_BYTES} bytes. Use file/transfer."
                    )
    except httpx2.HTTPError as error:
        raise _MayPass(f"The request to {origin_of(url)} failed: {type(error).__name__}") from None
    text, data, status = (
        raw.decode(response.encoding or "utf-8", "replace"),
        None,
        response.status_code,
    )
    with suppress(InvalidInput):
        data = parse_json(text)
    kept = {name: value for name, value in response.headers.items() if name != "set-cookie"}
    reply = {"status": status, "headers": kept, "text": text if data is None else "", "json": data}
    if status in expect if expect else response.is_success:
        return reply
    failure = _MayPass if status == 429 or status >= 500 else ToolFailed
    said = trimmed(scope.attempt.blanker.text(text), 500)
    raise failure(f"{origin_of(url)} answered {status}. {said}".strip(), reply)


async def _is_pending(reply: JsonObject, pending_when: str | None) -> bool:
    if pending_when:
        return await Scope({}).given(response=reply).is_true(pending_when)
    said = reply["json"].get("status") if isinstance(reply["json"], dict) else None
    return reply["status"] == 202 or said in _PENDING


async def _status_url(poll: Poll, first: JsonObject, target: httpx2.URL, method: str) -> httpx2.URL:
    named = poll.url or first["headers"].get("location")
    if poll.url_from:
        named = await Scope({}).given(response=first).value(poll.url_from)
    if not named and method != "GET":
        raise ToolFailed("The reply has no Location to poll. Give `poll.url` or `poll.url-from`.")
    return target.join(str(named)) if named else target


def _only_reads(given: JsonObject) -> bool:
    sends = "json" in given or "body" in given or "callback" in given
    return str(given.get("method", "POST" if sends else "GET")).upper() in ("GET", "HEAD")


HTTP_STEP = BuiltIn("http/request", request, literal=("pending_when",), is_harmless=_only_reads)
# For `AboutResponse`.
HTTP_STEP.parameters.may_wait = True
