"""`Client`: the typed client of the HTTP API."""

import math
import time
import uuid
from collections.abc import AsyncGenerator, Iterable, Mapping
from contextlib import aclosing
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import quote

from ...domain.answers import Action
from ...domain.asks import RequestType
from ...domain.attachments import AttachmentView
from ...domain.batches import BatchItem
from ...domain.conversations import AgentView, ConversationView, OnBusy, TurnView
from ...domain.dry_runs import DryRun
from ...domain.events import Event
from ...domain.history import HistoryPage
from ...domain.records import JsonObject, digest
from ...domain.requests import RequestStatus, RequestView
from ...domain.runbooks import CheckedRunbook, RunbookView
from ...domain.runs import RunDetail, RunStatus, RunView
from ...domain.schedules import ScheduleView
from ...domain.secrets import StoredSecretView
from ...domain.sub_turns import SubTurnView
from ...domain.summaries import SummaryView
from ...domain.transcript import MessageView
from .address import find_api
from .files import Attachable, Uploadable, form_part
from .transport import Transport

# Less than the minute after which proxies tend to cut a silent connection.
_LONG_POLL_SECONDS = 30


class Client:
    """Use it with `async with`. Every method raises `APIError` when it is refused.

    Args:
        url: By default `SAYSO_URL`, or that of a `sayso dev` in this directory or one above.
        token: By default `SAYSO_TOKEN`, or that one's.
        data_dir: The directory of a `sayso dev` that is elsewhere.
        retry_seconds: How long an outage is ridden out.
    """

    def __init__(
        self,
        url: str | None = None,
        token: str | None = None,
        *,
        data_dir: Path | None = None,
        retry_seconds: float = 60,
    ) -> None:
        self._api = Transport(*find_api(url, token, data_dir), retry_seconds)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def aclose(self) -> None:
        await self._api.aclose()

    async def agents(self) -> list[AgentView]:
        return [AgentView(**agent) async for agent in self._api.items("/v1/agents")]

    async def create_conversation(
        self, agent: str, *, project: str | None = None, webhook_url: str | None = None
    ) -> ConversationView:
        body = {"agent": agent, "project": project, "webhook_url": webhook_url}
        return ConversationView(**await self._api.call("POST", "/v1/conversations", json=body))

    async def conversation(self, conversation_id: str) -> ConversationView:
        return ConversationView(**await self._api.call("GET", _chat(conversation_id)))

    async def conversations(self, *, q: str | None = None) -> list[ConversationView]:
        """With `q`, those of your own that have it in the title or a message, with a `snippet`."""
        found = self._api.items("/v1/conversations", q=q)
        return [ConversationView(**item) async for item in found]

    async def rename_conversation(self, conversation_id: str, title: str) -> ConversationView:
        path = _chat(conversation_id)
        return ConversationView(**await self._api.call("PATCH", path, json={"title": title}))

    async def messages(self, conversation_id: str) -> list[MessageView]:
        path = f"{_chat(conversation_id)}/messages"
        return [MessageView(**item) async for item in self._api.items(path)]

    async def history(
        self, conversation_id: str, *, limit: int = 20, cursor: str | None = None
    ) -> HistoryPage:
        """The newest page. A page's `next_cursor` gives the one before it."""
        path = f"{_chat(conversation_id)}/history"
        query = {"limit": limit} | ({"cursor": cursor} if cursor else {})
        return HistoryPage(**await self._api.call("GET", path, params=query))

    async def turns(self, conversation_id: str) -> list[TurnView]:
        path = f"{_chat(conversation_id)}/turns"
        return [TurnView(**item) async for item in self._api.items(path)]

    async def sub_turns(self, conversation_id: str) -> list[SubTurnView]:
        """One for each call of a sub-agent, at any depth."""
        path = f"{_chat(conversation_id)}/sub-turns"
        return [SubTurnView(**item) async for item in self._api.items(path)]

    async def sub_turn_messages(self, conversation_id: str, sub_turn_id: str) -> list[MessageView]:
        path = f"{_chat(conversation_id)}/sub-turns/{quote(sub_turn_id, safe='')}/messages"
        return [MessageView(**item) async for item in self._api.items(path)]

    async def summaries(self, conversation_id: str) -> list[SummaryView]:
        """The newest first."""
        path = f"{_chat(conversation_id)}/summaries"
        return [SummaryView(**item) async for item in self._api.items(path)]

    async def upload(self, conversation_id: str, file: Uploadable) -> AttachmentView:
        """Takes a path or an `Attachment`. The same file is stored once, however often it comes."""
        path, form = f"{_chat(conversation_id)}/attachments", {"file": await form_part(file)}
        return AttachmentView(**await self._api.call("POST", path, files=form))

    async def download(self, conversation_id: str, file: AttachmentView | str) -> bytes:
        """Takes a file's record, or its id."""
        file_id = quote(file if isinstance(file, str) else file.id, safe="")
        return await self._api.content(f"{_chat(conversation_id)}/attachments/{file_id}")

    async def send(
        self,
        conversation_id: str,
        text: str = "",
        *,
        attachments: Iterable[Attachable] = (),
        on_busy: OnBusy = "queue",
    ) -> str:
        """Returns the id of the message's turn. A retry never stores it twice.

        Each of `attachments` is a path, an `Attachment`, or what `upload` returned.
        """
        if isinstance(attachments, str):
            raise TypeError("attachments takes a list. Write attachments=[path].")
        ids = [
            (f if isinstance(f, AttachmentView) else await self.upload(conversation_id, f)).id
            for f in attachments
        ]
        accepted = await self._api.call(
            "POST",
            f"{_chat(conversation_id)}/messages",
            # Left out if there are none, since a server of release 0.2.0 refuses the field.
            json={"text": text, "on_busy": on_busy} | ({"attachments": ids} if ids else {}),
            headers=_once(),
        )
        return str(accepted["turn_id"])

    def events(self, conversation_id: str, *, after: int = 0) -> AsyncGenerator[Event]:
        """Never ends. After a lost connection it resumes, with no gap and no repeat."""
        return self._api.events(f"{_chat(conversation_id)}/events", after)

    async def turn(
        self,
        conversation_id: str,
        text: str = "",
        *,
        attachments: Iterable[Attachable] = (),
        on_busy: OnBusy = "queue",
    ) -> AsyncGenerator[Event]:
        """Sends a message, and yields the events from then until its turn has finished."""
        after = (await self.conversation(conversation_id)).last_event_id
        turn_id = await self.send(conversation_id, text, attachments=attachments, on_busy=on_busy)
        async with aclosing(self.events(conversation_id, after=after)) as events:
            async for event in events:
                yield event
                if event.type == "turn.finished" and event.data["id"] == turn_id:
                    return

    async def cancel_turn(self, conversation_id: str) -> ConversationView:
        path = f"{_chat(conversation_id)}/cancel"
        # A repeat could cancel the next turn as well.
        return ConversationView(**await self._api.call("POST", path, repeatable=False))

    async def withdraw(self, conversation_id: str, turn_id: str) -> TurnView:
        """Takes back a queued message, by the id that `send` returned. The model never sees it."""
        path = f"{_chat(conversation_id)}/turns/{quote(turn_id, safe='')}/withdraw"
        return TurnView(**await self._api.call("POST", path))

    async def retry_turn(self, conversation_id: str) -> TurnView:
        """Goes on with the last turn, if it failed. A delayed turn tries now."""
        path = f"{_chat(conversation_id)}/retry"
        return TurnView(**await self._api.call("POST", path, repeatable=False))

    async def delete_conversation(self, conversation_id: str) -> None:
        await self._api.call("DELETE", _chat(conversation_id), repeatable=False)

    async def request(self, request_id: str, *, wait: float | None = 0) -> RequestView:
        """Returns once it is settled, or after `wait` seconds. `None` waits without limit."""
        deadline = time.monotonic() + (math.inf if wait is None else wait)
        while True:
            seconds = max(0, min(deadline - time.monotonic(), _LONG_POLL_SECONDS))
            found = await self._api.call(
                "GET", _request(request_id), params={"wait": seconds} if seconds else None
            )
            if found["status"] != "pending" or time.monotonic() >= deadline:
                return RequestView(**found)

    async def open_request(
        self,
        type: Literal["permission", "clarification", "decision"],  # noqa: A002
        data: Mapping[str, Any],
        *,
        agent: str | None = None,
        thread: str | None = None,
        project: str | None = None,
        webhook_url: str | None = None,
        key: str | None = None,
    ) -> RequestView:
        """For an agent that runs elsewhere. The same `key` always gives the same request."""
        place = {"agent": agent, "thread": thread, "project": project, "webhook_url": webhook_url}
        body = {"type": type, "data": dict(data), **place}
        opened = await self._api.call("POST", "/v1/hitl/requests", json=body, headers=_once(key))
        return RequestView(**opened)

    async def claim(self, request_id: str) -> JsonObject:
        """The arguments to run an allowed call with. It succeeds once."""
        claimed = await self._api.call("POST", f"{_request(request_id)}/claim", headers=_once())
        return dict(claimed["arguments"])

    async def report_outcome(
        self, request_id: str, success: bool, summary: str | None = None
    ) -> RequestView:
        path, body = f"{_request(request_id)}/outcome", {"success": success, "summary": summary}
        return RequestView(**await self._api.call("POST", path, json=body))

    async def requests(
        self,
        *,
        status: RequestStatus | None = None,
        conversation_id: str | None = None,
        run_id: str | None = None,
        project: str | None = None,
        type: RequestType | None = None,  # noqa: A002
        awaiting_me: bool = False,
    ) -> list[RequestView]:
        found = self._api.items(
            "/v1/hitl/requests",
            status=status,
            conversation_id=conversation_id,
            run_id=run_id,
            project=project,
            type=type,
            awaiting_me=awaiting_me,
        )
        return [RequestView(**item) async for item in found]

    async def respond(
        self,
        request: RequestView | str,
        response: Mapping[str, Any],
        *,
        revision: int | None = None,
    ) -> RequestView:
        """An allow of edited arguments needs their `revision`, which a `RequestView` carries."""
        if isinstance(request, RequestView):
            revision, request = revision or request.revision, request.id
        body = {"request_id": request, "response": dict(response), "revision": revision}
        return RequestView(**await self._api.call("POST", "/v1/hitl/respond", json=body))

    async def respond_to_all(
        self, requests: Iterable[RequestView], action: Action, reason: str | None = None
    ) -> list[BatchItem]:
        """Allows or denies up to 100 permissions. Each item has a `request` or an `error`."""
        shown = [{"request_id": request.id, "revision": request.revision} for request in requests]
        body = {"action": action, "reason": reason, "requests": shown}
        reply = await self._api.call("POST", "/v1/hitl/respond/batch", json=body)
        return [BatchItem(**item) for item in reply["items"]]

    async def cancel_request(self, request_id: str, reason: str | None = None) -> RequestView:
        body = {"request_id": request_id, "reason": reason}
        return RequestView(**await self._api.call("POST", "/v1/hitl/cancel", json=body))

    async def put_runbook(
        self, name: str, file: bytes | str, *, dry_run: bool = False
    ) -> CheckedRunbook:
        path, options = f"/v1/runbooks/{quote(name, safe='')}", {"dry_run": dry_run}
        return CheckedRunbook(**await self._api.call("PUT", path, content=file, params=options))

    async def runbooks(self) -> list[RunbookView]:
        return [RunbookView(**item) async for item in self._api.items("/v1/runbooks")]

    async def delete_runbook(self, name: str) -> None:
        await self._api.call("DELETE", f"/v1/runbooks/{quote(name, safe='')}", repeatable=False)

    async def schedules(self) -> list[ScheduleView]:
        return [ScheduleView(**item) async for item in self._api.items("/v1/schedules")]

    async def pause_schedule(self, schedule_id: str) -> ScheduleView:
        return ScheduleView(**await self._api.call("POST", f"{_schedule(schedule_id)}/pause"))

    async def resume_schedule(self, schedule_id: str) -> ScheduleView:
        return ScheduleView(**await self._api.call("POST", f"{_schedule(schedule_id)}/resume"))

    async def set_run_secret(self, name: str, value: str) -> StoredSecretView:
        """For runbooks to read as `secrets.NAME`. Nothing reads it back."""
        return StoredSecretView(**await self._api.call("PUT", _secret(name), json={"value": value}))

    async def run_secrets(self) -> list[StoredSecretView]:
        return [StoredSecretView(**item) async for item in self._api.items("/v1/run-secrets")]

    async def delete_run_secret(self, name: str) -> None:
        await self._api.call("DELETE", _secret(name), repeatable=False)

    async def dry_run(
        self,
        runbook: str,
        inputs: Mapping[str, Any] | None = None,
        *,
        source: str | None = None,
        project: str | None = None,
    ) -> DryRun:
        """What a run would do. With `source`, of that text in place of the stored one."""
        body = {"runbook": runbook, "source": source, "inputs": inputs, "project": project}
        return DryRun(**await self._api.call("POST", "/v1/runs/dry-run", json=body))

    async def start_run(
        self,
        runbook: str,
        inputs: Mapping[str, Any] | None = None,
        *,
        project: str | None = None,
        callback_url: str | None = None,
    ) -> RunView:
        body = {
            "runbook": runbook,
            "inputs": inputs,
            "project": project,
            "callback_url": callback_url,
        }
        return RunView(**await self._api.call("POST", "/v1/runs", json=body, headers=_once()))

    async def run(self, run_id: str) -> RunDetail:
        return RunDetail(**await self._api.call("GET", _run(run_id)))

    async def runs(
        self,
        *,
        status: RunStatus | None = None,
        runbook: str | None = None,
        concurrency: str | None = None,
        project: str | None = None,
        limit: int = 50,
    ) -> list[RunView]:
        """The newest `limit` of them."""
        found: list[RunView] = []
        async with aclosing(
            self._api.items(
                "/v1/runs", status=status, runbook=runbook, concurrency=concurrency, project=project
            )
        ) as items:
            while len(found) < limit and (item := await anext(items, None)):
                found.append(RunView(**item))
        return found

    async def run_events(self, run_id: str, *, after: int = 0) -> AsyncGenerator[Event]:
        """Until the run has finished. One that already has gives what is left of its events."""
        run = await self.run(run_id)
        if run.finished_at and after >= run.last_event_id:
            return
        async with aclosing(self._api.events(f"{_run(run_id)}/events", after)) as events:
            async for event in events:
                yield event
                if event.type == "run.finished" and event.data["attempt"] >= run.attempt:
                    return

    async def pause_run(self, run_id: str) -> RunView:
        return RunView(**await self._api.call("POST", f"{_run(run_id)}/pause"))

    async def resume_run(self, run_id: str) -> RunView:
        return RunView(**await self._api.call("POST", f"{_run(run_id)}/resume"))

    async def cancel_run(self, run_id: str, *, force: bool = False) -> RunView:
        path = f"{_run(run_id)}/cancel"
        return RunView(**await self._api.call("POST", path, json={"force": force}))

    async def retry_run(
        self,
        run_id: str,
        *,
        from_checkpoint: bool = True,
        failed_items: bool = False,
        item: str | None = None,
    ) -> RunView:
        """`failed_items` runs only those of its loops, and `item` only one: `JOB/LOOP/INDEX`."""
        path = f"{_run(run_id)}/retry"
        # Left out unless they are wanted, since a server of release 0.2.0 refuses them.
        only = {"failed_items": failed_items, "item": item} if failed_items or item else {}
        body = {"from_checkpoint": from_checkpoint, **only}
        return RunView(**await self._api.call("POST", path, json=body, repeatable=False))


def _once(key: str | None = None) -> dict[str, str]:
    """A digest, since a header cannot carry every text."""
    return {"Idempotency-Key": uuid.uuid4().hex if key is None else digest(key)}


def _request(request_id: str) -> str:
    return f"/v1/hitl/requests/{quote(request_id, safe='')}"


def _run(run_id: str) -> str:
    return f"/v1/runs/{quote(run_id, safe='')}"


def _schedule(schedule_id: str) -> str:
    return f"/v1/schedules/{quote(schedule_id, safe='')}"


def _secret(name: str) -> str:
    return f"/v1/run-secrets/{quote(name, safe='')}"


def _chat(conversation_id: str) -> str:
    return f"/v1/conversations/{quote(conversation_id, safe='')}"
