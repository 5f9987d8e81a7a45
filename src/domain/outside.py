"""What a request holds when an agent that runs elsewhere has opened it."""

from datetime import datetime

from pydantic import Field

from .records import Record

# Begins the `agent` of whatever comes through an MCP gateway.
GATEWAY_PREFIX = "gateway:"


class Report(Record):
    """What came of an allowed call. For an outside agent's, as that agent says."""

    success: bool
    summary: str | None = None


class OutsideView(Record):
    thread: str | None = Field(description="As its caller named it.")
    claim_seconds: float = Field(description="For how long an allow can be claimed.")
    claimed_at: datetime | None = None
    asked_again_as: str | None = Field(None, description="The request that has taken its place.")


class Outside(OutsideView):
    webhook_url: str | None = None
    # The edits that its caller can take. The policy may allow fewer.
    allow_edit: bool | list[str] = True
    takes_a_default: bool = True
    # Of what was asked, to tell a repeat from another use of the same idempotency key.
    digest: str
    claim_key: str | None = None

    def view(self) -> OutsideView:
        return OutsideView(**dict(self))
