"""The audit trail: who did what to which request, when, and through which channel."""

from datetime import datetime
from typing import Any, Literal, Self

from pydantic import BaseModel, Field

from .records import JsonObject, Record, new_id, utcnow
from .users import Actor, Channel

AuditAction = Literal[
    "requested",
    "voted",
    "vote_withdrawn",
    "edited",
    "answered",
    "reminded",
    "escalated",
    "expired",
    "cancelled",
    "lapsed",
    "ruled_out",
    "grant_created",
    "grant_used",
    "grant_revoked",
    "secret_revoked",
    "executed",
    "reported",
    "conversation_deleted",
    "run_deleted",
    "user_added",
    "user_changed",
    "user_disabled",
    "user_enabled",
    "token_created",
    "token_revoked",
]

# Listed only on request, since every user has some, and programs expect a new user's trail empty.
ACCOUNT_ACTIONS = ("user_added", "user_changed", "token_created", "token_revoked")


class AuditView(Record):
    id: str
    at: datetime
    action: AuditAction
    actor: str | None = Field(description="Null where Sayso itself acted.")
    channel: Channel
    owner: str
    project: str
    tool_name: str
    agent: str | None = None
    conversation_id: str | None = None
    request_id: str | None = None
    arguments_shown: JsonObject | None = Field(None, description="What the actor had before them.")
    arguments_run: JsonObject | None = Field(None, description="What the tool was started with.")
    details: JsonObject = {}


class AuditEntry(AuditView):
    tenant: str

    @classmethod
    def about(
        cls, subject: BaseModel, action: AuditAction, actor: Actor | None, **more: Any
    ) -> Self:
        """Copies where it happened from a request, a grant or a saved secret."""
        place = {
            "tenant",
            "owner",
            "project",
            "tool_name",
            "agent",
            "conversation_id",
            "request_id",
        }
        return cls(
            id=new_id("audit"),
            at=utcnow(),
            action=action,
            actor=actor.name if actor else None,
            channel=actor.channel if actor else "system",
            **subject.model_dump(include=place),
            **more,
        )
