"""Who is calling."""

from .records import Name, Record

DEFAULT_TENANT = "default"


class User(Record):
    tenant: Name = DEFAULT_TENANT
    name: Name
    groups: list[Name] = []
    admin: bool = False
    slack_id: Name | None = None
