"""Who is calling, and through what."""

import re
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator

from .records import Name, Record, absent_if_none

DEFAULT_TENANT = "default"
# Stands for a tenant's admins in a list of approvers.
ADMINS = "role:admin"

Channel = Literal["api", "web", "slack", "ag-ui", "system"]

# One bare address in ASCII: every mail server takes it, and no header reads it as two.
_ADDRESS = re.compile(r"[\w!#$%&'*+/=^`{|}~-]+(\.[\w!#$%&'*+/=^`{|}~-]+)*@[\w-]+(\.[\w-]+)*", re.A)
_LONGEST_ADDRESS = 254


def is_email_address(text: object) -> bool:
    return (
        isinstance(text, str) and len(text) <= _LONGEST_ADDRESS and bool(_ADDRESS.fullmatch(text))
    )


def _email_address(text: str) -> str:
    if not is_email_address(text):
        raise ValueError(
            "must be one e-mail address, such as name@example.com, "
            f"in at most {_LONGEST_ADDRESS} ASCII characters"
        )
    return text


EmailAddress = Annotated[str, AfterValidator(_email_address)]


class User(Record):
    """A person, known by their name within a tenant."""

    tenant: Name = DEFAULT_TENANT
    name: Name
    groups: list[Name] = []
    admin: bool = False
    slack_id: Name | None = None
    email: EmailAddress | None = absent_if_none("Where their notices by e-mail go.")

    @property
    def principals(self) -> list[str]:
        """Each way in which a list of approvers can mean this user."""
        groups = [f"group:{group}" for group in self.groups]
        return [f"user:{self.name}", *groups, *([ADMINS] if self.admin else [])]

    def through(self, channel: Channel, *, ask_only: bool = False) -> "Actor":
        rights = {"groups": [], "admin": False, "ask_only": True} if ask_only else {}
        return Actor(**{**dict(self), "channel": channel, **rights})


class Actor(User):
    channel: Channel
    # An agent that runs elsewhere, with a token that can ask and can answer nothing.
    ask_only: bool = False


class Account(User):
    """A user as they are stored."""

    disabled: bool = False
    # The last time. It stays when they are enabled again.
    disabled_at: datetime | None = None

    def is_as_described_by(self, user: User) -> bool:
        """A description without a Slack id or an address leaves the stored one standing."""
        kept = {"slack_id": user.slack_id or self.slack_id, "email": user.email or self.email}
        return User(**dict(self)) == user.replace(**kept)

    def stands_by(self, said_at: datetime) -> bool:
        """Whether a vote or a grant of theirs from that time still counts."""
        return not self.disabled and (self.disabled_at is None or self.disabled_at < said_at)


class TokenView(Record):
    """A token as it is listed. The token itself is stored only as a hash."""

    id: str
    user_name: str
    label: str | None
    created_at: datetime
    expires_at: datetime | None
    ask_only: bool = False


class Token(TokenView):
    tenant: str
