"""The ledger: one record for each tool call, written before it starts and when it ends."""

from datetime import datetime
from typing import Literal, Self

from .attachments import AttachmentView
from .records import JsonObject, Record, absent_if_none, utcnow

Outcome = Literal["succeeded", "failed", "denied", "expired", "cancelled"]


class ToolUse(Record):
    """The call as the model made it."""

    id: str
    name: str
    input: JsonObject


class Result(Record):
    """How a call ended, and what the model is told."""

    outcome: Outcome
    text: str
    # Of a runbook's step: what later steps read. Of a gateway's call: the server's own reply.
    outputs: JsonObject | None = None
    attachments: list[AttachmentView] | None = absent_if_none("The files that the tool returned.")

    def with_files(self, files: list[AttachmentView]) -> Self:
        listed = {"attachments": [file.model_dump() for file in files]}
        return self.replace(attachments=files, outputs=self.outputs and listed | self.outputs)


class CallView(Record):
    """A tool call as clients see it."""

    call_id: str
    turn_id: str
    tool_use_id: str
    tool_name: str
    arguments: JsonObject
    outcome: Outcome | None
    result: str | None
    attachments: list[AttachmentView] | None = absent_if_none("The files that it returned.")
    sub_turn_id: str | None = absent_if_none("If a sub-agent made it.")


class ProgressView(Record):
    """What a running tool has said with `ctx.progress`."""

    call_id: str
    turn_id: str
    tool_use_id: str
    tool_name: str
    sub_turn_id: str | None = absent_if_none("If a sub-agent made the call.")
    text: str


class ToolCall(Record):
    """A call found `running` by an attempt that did not start it was cut off by a crash."""

    id: str
    conversation_id: str
    turn_id: str
    sub_turn_id: str | None = None
    reply_id: str
    position: int
    use: ToolUse
    status: Literal["waiting", "running", "finished"] = "waiting"
    # Validated, and edited if an approver did so. Fixed when the body is first entered.
    arguments: JsonObject | None = None
    entries: int = 0
    interruptions: int = 0
    result: Result | None = None
    finished_at: datetime | None = None
    # Lets the same call, sent again, find this one. It goes once the result has been handed over.
    repeat_key: str | None = None

    @property
    def is_direct(self) -> bool:
        """No model asked for it: it is a whole turn, made by whatever drives the conversation."""
        return self.reply_id == self.turn_id

    @property
    def idempotency_key(self) -> str:
        """Each attempt at a runbook's step is a call of its own, and they share the step's id."""
        return self.use.id if self.is_direct else self.id

    def started(self, arguments: JsonObject) -> Self:
        return self.replace(
            status="running",
            arguments=arguments,
            entries=self.entries + 1,
            interruptions=self.interruptions + (self.status == "running"),
        )

    def paused(self) -> Self:
        return self.replace(status="waiting")

    def counted_again(self) -> Self:
        return self.replace(entries=self.entries + 1)

    def finished(self, result: Result) -> Self:
        return self.replace(status="finished", result=result, finished_at=utcnow())

    def set_aside(self) -> Self:
        """Out of its turn's open reply, so that it is no longer loaded with the conversation."""
        return self.replace(reply_id=self.id)

    def is_open_in(self, stored: "ToolCall") -> bool:
        """Whether this is still the call's latest entry, and nobody has given it a result."""
        return stored.id == self.id and stored.entries <= self.entries and stored.result is None

    def view(self) -> CallView:
        return CallView(
            call_id=self.id,
            turn_id=self.turn_id,
            tool_use_id=self.use.id,
            tool_name=self.use.name,
            arguments=self.use.input if self.arguments is None else self.arguments,
            outcome=self.result.outcome if self.result else None,
            result=self.result.text if self.result else None,
            attachments=self.result.attachments if self.result else None,
            sub_turn_id=self.sub_turn_id,
        )

    def progress(self, text: str) -> ProgressView:
        return ProgressView(**dict(self.view()), text=text)

    def attachment_blocks(self) -> list[JsonObject]:
        files = self.result.attachments if self.result else None
        return [file.block() | {"tool_use_id": self.use.id} for file in files or ()]

    def result_block(self) -> JsonObject:
        assert self.result is not None
        return {
            "type": "tool_result",
            "tool_use_id": self.use.id,
            "content": self.result.text,
            "is_error": self.result.outcome != "succeeded",
        }


class OnceResult(Record):
    """What `ctx.once` keeps. Encrypted, since a tool may have put a secret in it."""

    call_id: str
    name: str
    sealed: str
