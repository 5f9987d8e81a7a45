"""A conversation and its turns. A turn is one user message and all that the agent does about it."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from .attachments import FileKind
from .front_ends import FrontEnd
from .mcp_sessions import McpSessions
from .outside import GATEWAY_PREFIX
from .records import Record, absent_if_none
from .restores import Doubt
from .users import User
from .window import Window

DEFAULT_PROJECT = "default"

ConversationStatus = Literal["idle", "running", "waiting"]
DelayCode = Literal["model_unavailable", "model_account", "no_worker"]
OnBusy = Literal["queue", "interrupt", "reject"]
TurnStatus = Literal["queued", "running", "completed", "failed", "cancelled"]


class AgentView(Record):
    """Whom a conversation can be had with."""

    name: str
    description: str
    suggestions: list[str]
    model: str
    tools: list[str]
    accepts: list[FileKind] = Field([], description="The kinds of file that it can be sent.")


class Snippet(Record):
    """What a search found, with a little of the text on each side."""

    message_id: str | None = Field(description="Null if it is from the title.")
    before: str
    match: str
    after: str


class ConversationView(Record):
    """A conversation as clients see it."""

    id: str
    status: ConversationStatus = Field(description="`waiting` while any request is pending.")
    awaiting_me: bool = Field(False, description="Whether one of them needs your answer.")
    agent: str
    project: str
    owner: str
    title: str | None = Field(description="Made from the first message, unless it was renamed.")
    last_event_id: int
    created_at: datetime
    last_message_at: datetime | None = None
    snippet: Snippet | None = absent_if_none("In the results of a search.")


class Conversation(BaseModel):
    """Every commit to it, or to anything that belongs to it, raises its `version` by one."""

    id: str
    version: int = 0
    tenant: str
    owner: str
    agent: str
    project: str
    title: str | None = None
    # The owner, and any admin who has written in it.
    requesters: list[str]
    # Set if it is a job.
    run_id: str | None = None
    webhook_url: str | None = None
    # What an AG-UI front end calls it.
    thread_id: str | None = None
    # Set if it is the thread of an agent that runs elsewhere, and finds it among its owner's.
    outside_key: str | None = None
    mcp_sessions: McpSessions | None = None
    doubt: Doubt | None = None
    turn_id: str | None = None
    last_turn: int = 0
    last_message: int = 0
    last_event_id: int = 0
    window: Window = Window()
    # The newest attempt to have claimed the conversation, and the number of its last write.
    lease: int = 0
    lease_writes: int = 0
    wake_at: datetime | None = None
    created_at: datetime

    @property
    def gateway(self) -> str | None:
        """The name of the MCP gateway whose calls it holds."""
        prefix, found, name = self.agent.partition(GATEWAY_PREFIX)
        return name if found and not prefix else None

    def belongs_to(self, user: User) -> bool:
        return user.tenant == self.tenant and (user.admin or user.name == self.owner)


class Usage(Record):
    input_tokens: int = 0
    output_tokens: int = 0
    cache_creation_input_tokens: int = 0
    cache_read_input_tokens: int = 0

    def __add__(self, other: "Usage") -> "Usage":
        return Usage(**{name: count + getattr(other, name) for name, count in self})

    @property
    def total(self) -> int:
        return sum(count for _, count in self)


class TurnError(Record):
    code: str
    message: str


class Delay(Record):
    """Why a running turn is not getting on, and for how long it will keep trying."""

    code: DelayCode
    message: str
    since: datetime
    next_try_at: datetime
    gives_up_at: datetime
    announced: bool = Field(description="Whether a `turn.updated` event has told of it.")


class Retried(Record):
    times: int
    usage_before: Usage = Field(description="The part of `usage` from before the last retry.")


class TurnView(BaseModel):
    """A turn as clients see it."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    id: str
    number: int
    message_id: str
    status: TurnStatus = "queued"
    stop_reason: str | None = Field(None, description="Why the model's last reply ended.")
    error: TurnError | None = None
    delay: Delay | None = absent_if_none("While it waits for the model, or for a worker.")
    retried: Retried | None = absent_if_none("If it has failed, and been retried.")
    withdrawn: bool | None = absent_if_none(
        "If its message was withdrawn. It is cancelled, and finishes after the turns ahead of it."
    )
    output: Any = absent_if_none("The last reply as data, if the agent has an `output_type`.")
    usage: Usage = Field(Usage(), description="With that of its sub-agents and summaries.")
    model_calls: int = Field(0, description="Since it began, or was last retried.")
    pauses: int = Field(0, description="Likewise.")
    created_at: datetime
    finished_at: datetime | None = None


class Turn(TurnView):
    conversation_id: str
    idempotency_key: str | None
    text_digest: str
    # The reply whose tool calls have not been reported to the model yet.
    open_reply_id: str | None = None
    repeated_denials: int = 0
    # How many it has begun, at any depth.
    sub_turns: int = 0
    # Kept only while the turn may still go on.
    front_end: FrontEnd | None = None

    @property
    def tokens_spent(self) -> int:
        """Since it began, or was last retried."""
        return self.usage.total - (self.retried.usage_before.total if self.retried else 0)

    def queued_again(self) -> "Turn":
        """Its limits count afresh, and with no model call behind it, it takes today's prompt."""
        times = self.retried.times + 1 if self.retried else 1
        return self.model_copy(
            update={
                "status": "queued",
                "retried": Retried(times=times, usage_before=self.usage),
                **dict.fromkeys(("stop_reason", "error", "finished_at")),
                **dict.fromkeys(("model_calls", "pauses", "repeated_denials", "sub_turns"), 0),
            }
        )

    def view(self) -> TurnView:
        return TurnView(**{name: getattr(self, name) for name in TurnView.model_fields})
