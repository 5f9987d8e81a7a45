"""Who is calling, and through what."""

import re
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from .records import JsonObject, Name, Record, absent_if_none

DEFAULT_TENANT = "default"
# Stands for a tenant's admins in a list of approvers.
ADMINS = "role:admin"
MEMBERS_SHOWN = 20
LONGEST_TOKEN_DAYS = 3650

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


def description_of(user: User) -> JsonObject:
    """All that is known of them, besides who they are."""
    return user.model_dump(include={"groups", "admin", "slack_id", "email"}, exclude_none=True)


class Actor(User):
    channel: Channel
    # An agent that runs elsewhere, with a token that can ask and can answer nothing.
    ask_only: bool = False


class AccountView(User):
    """A user as an admin sees them."""

    disabled: bool
    managed: bool = Field(
        description="An identity provider or the host application has signed them in. It sets "
        "their groups, admin rights and address again each time."
    )


class Account(User):
    """A user as they are stored."""

    disabled: bool = False
    # The last time. It stays when they are enabled again.
    disabled_at: datetime | None = None
    # When an identity provider or a host application last changed them.
    vouched_at: datetime | None = None

    @property
    def managed(self) -> bool:
        return self.vouched_at is not None

    def changed_by(self, fields: JsonObject) -> JsonObject:
        """Those of the fields that differ from theirs."""
        return {name: value for name, value in fields.items() if getattr(self, name) != value}

    def view(self) -> "AccountView":
        return AccountView(**dict(self), managed=self.managed)

    def stands_by(self, said_at: datetime) -> bool:
        """Whether a vote or a grant of theirs from that time still counts."""
        return not self.disabled and (self.disabled_at is None or self.disabled_at < said_at)


class Group(Record):
    """It exists for as long as a user is in it."""

    name: str
    size: int = Field(description="Disabled users are not counted.")
    members: list[str] = Field(description=f"The first {MEMBERS_SHOWN}, by name.")


class TokenView(Record):
    """A token as it is listed. The token itself is stored only as a hash."""

    id: str
    user_name: str
    label: str | None
    created_at: datetime
    expires_at: datetime | None
    ask_only: bool = False
    session: bool = Field(False, description="A browser's sign-in through the identity provider.")


class Token(TokenView):
    tenant: str
