"""`Approvals`: asking Sayso before a call, from an agent or a program that runs elsewhere."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Collection, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, ParamSpec, TypedDict, TypeVar, Unpack, overload

import anyio

from ...domain.answers import MAX_ANSWER_CHARS
from ...domain.records import JsonObject, digest
from ...domain.requests import RequestView
from ...domain.text import as_json, trimmed, well_formed
from . import verdicts
from .blocking import blocking
from .client import Client
from .guarded import guarded
from .transport import APIError
from .verdicts import Verdict

P = ParamSpec("P")
T = TypeVar("T")
log = logging.getLogger(__name__)

_LONGEST_NAME = 200
# For what is only a courtesy, and must not hold up a program that has finished.
_BRIEF_SECONDS = 5


class AskOptions(TypedDict, total=False):
    """
    Attributes:
        key: Names this one call among all of your user's, such as a run's id with the call's id.
            With it, asking again finds the same request, in any process and days later. Without
            it, a request that you stop waiting for is cancelled.
        thread: Groups calls, for an answer that is remembered "in this conversation".
        schema: The JSON Schema that an edit must fit.
        allow_edit: False, or the arguments that may change, if you cannot take every edit.
        reason: Why the agent asks.
        description: What the tool does.
        webhook_url: Is told when the request opens and closes.
        wait: How many seconds to wait for the answer. By default, until the request is settled.
        claim: If false, an allow is left `claimable`, for a later `ask` with the same `key`.
    """

    key: str | None
    thread: str | None
    schema: Mapping[str, Any] | None
    allow_edit: bool | Collection[str]
    reason: str | None
    description: str | None
    webhook_url: str | None
    wait: float | None
    claim: bool


class Approvals:
    """It holds no connection, so one serves every thread, event loop and forked process.

    Args:
        agent: The name that approvers see.
        url: By default `SAYSO_URL`, or that of a `sayso dev` in this directory or one above.
        token: By default `SAYSO_TOKEN`, or that one's. Give an agent an ask-only one.
        retry_seconds: How long an outage is ridden out. After that, the answer is no.
    """

    def __init__(
        self,
        agent: str | None = None,
        *,
        project: str | None = None,
        url: str | None = None,
        token: str | None = None,
        retry_seconds: float = 60,
    ) -> None:
        self.agent = agent
        self.project = project
        self._client = partial(Client, url, token, retry_seconds=retry_seconds)

    async def ask(
        self, tool_name: str, arguments: Mapping[str, Any], **options: Unpack[AskOptions]
    ) -> Verdict:
        """Opens a request, waits, and claims it. Run the tool only if the verdict is true."""
        if unknown := options.keys() - AskOptions.__annotations__:
            raise TypeError(f"ask() takes no option named {min(unknown)}.")
        if options.get("key") is None and not options.get("claim", True):
            raise TypeError("claim=False needs a key, by which to find the request again.")
        asked = as_json(dict(arguments))
        async with self._client() as client:
            opening = self._open(client, tool_name, asked, options)
            try:
                request = await (opening if options.get("key") else self._or_withdrawn(opening))
            except APIError as error:
                return verdicts.failed(error, None)
            following = _Following(client, request, asked)
            try:
                return await following.to_a_verdict(options.get("wait"), options.get("claim", True))
            finally:
                if options.get("key") is None and following.request.status == "pending":
                    await self._withdraw(following.request)

    def ask_sync(
        self, tool_name: str, arguments: Mapping[str, Any], **options: Unpack[AskOptions]
    ) -> Verdict:
        return blocking(partial(self.ask, tool_name, arguments, **options))

    def client(self) -> Client:
        """For all else, such as a question, or a wait for a request by its id."""
        return self._client()

    async def report(self, verdict: Verdict, success: bool, summary: str | None = None) -> None:
        """Tells the approver what came of an allowed call. If that fails, it is only logged."""
        if not (verdict and verdict.request):
            raise ValueError("Only a call that was allowed has an outcome.")
        try:
            async with self._client(retry_seconds=_BRIEF_SECONDS) as client:
                await client.report_outcome(verdict.request.id, success, _prose(summary))
        except APIError as error:
            log.warning("The outcome of %s was not reported: %s", verdict.request.id, error)

    def report_sync(self, verdict: Verdict, success: bool, summary: str | None = None) -> None:
        blocking(partial(self.report, verdict, success, summary))

    @overload
    def guard(self, function: Callable[P, T], /) -> Callable[P, T]: ...
    @overload
    def guard(
        self, /, *, name: str | None = None, hide: Collection[str] = ()
    ) -> Callable[[Callable[P, T]], Callable[P, T]]: ...
    def guard(
        self, function: Any = None, /, *, name: str | None = None, hide: Collection[str] = ()
    ) -> Any:
        """Has a function, async or plain, run only once it is allowed, or raise `NotAllowed`.

        Args:
            name: For the policy and the approver. By default, the function's.
            hide: Parameters that are neither sent nor shown, such as a connection or a key.
        """
        decorate = partial(guarded, self, name=name, hide=hide)
        return decorate if function is None else decorate(function)

    async def _open(
        self, client: Client, tool_name: str, arguments: JsonObject, options: AskOptions
    ) -> RequestView:
        editable = options.get("allow_edit", True)
        data = {
            "tool_name": tool_name,
            "arguments": arguments,
            "arguments_schema": as_json(options.get("schema")),
            "reason": _prose(options.get("reason")),
            "description": _prose(options.get("description")),
            "allow_edit": editable if isinstance(editable, bool) else sorted(editable),
        }
        return await client.open_request(
            "permission",
            data,
            agent=self.agent,
            thread=_as_a_name(options.get("thread")),
            project=self.project,
            webhook_url=options.get("webhook_url"),
            key=options.get("key"),
        )

    async def _or_withdrawn(self, opening: Awaitable[RequestView]) -> RequestView:
        """A cancel may come when the request is open, and its id is still on the way."""
        task = asyncio.ensure_future(opening)
        try:
            return await asyncio.shield(task)
        except asyncio.CancelledError:
            with anyio.move_on_after(_BRIEF_SECONDS, shield=True), suppress(APIError):
                await self._withdraw(await task)
            raise
        finally:
            task.cancel()

    async def _withdraw(self, request: RequestView) -> None:
        with anyio.move_on_after(_BRIEF_SECONDS, shield=True), suppress(APIError):
            async with self._client(retry_seconds=0) as client:
                await client.cancel_request(request.id, "Its caller stopped waiting.")


class _Following:
    """One call, from its request to each that is asked in place of one that has lapsed."""

    def __init__(self, client: Client, request: RequestView, asked: JsonObject) -> None:
        self.request = request
        self._client = client
        self._asked = asked

    async def to_a_verdict(self, wait: float | None, claims: bool) -> Verdict:
        deadline = None if wait is None else time.monotonic() + wait
        while True:
            try:
                verdict = verdicts.unclaimed(await self._settled_by(deadline))
                if verdict.outcome != "claimable" or not claims:
                    return verdict
                claimed = await self._client.claim(self.request.id)
                return verdicts.allowed(self.request, self._asked, claimed)
            except APIError as error:
                if error.code not in ("asked_again", "already_claimed"):
                    return verdicts.failed(error, self.request)
                self.request = RequestView(**error.problem["request"])

    async def _settled_by(self, deadline: float | None) -> RequestView:
        while True:
            left = None if deadline is None else max(0, deadline - time.monotonic())
            if self.request.status == "pending" and left != 0:
                self.request = await self._client.request(self.request.id, wait=left)
            if not (self.request.outside and self.request.outside.asked_again_as):
                return self.request
            self.request = await self._client.request(self.request.outside.asked_again_as)


def _prose(text: str | None) -> str | None:
    return trimmed(well_formed(text), MAX_ANSWER_CHARS - 100) if text else None


def _as_a_name(thread: str | None) -> str | None:
    """Frameworks put no bounds on theirs."""
    if thread and (len(thread) > _LONGEST_NAME or not thread.isprintable()):
        return digest(thread)
    return thread or None
