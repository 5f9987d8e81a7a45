"""What all records share: ids, time and a base class."""

import hashlib
import json
import secrets
import time
from datetime import UTC, datetime
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from .text import map_scalars

JsonObject = dict[str, Any]

# For what is looked up or put in an index: bounded, and free of the NUL that PostgreSQL refuses.
Name = Annotated[str, StringConstraints(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")]


def absent_if_none(description: str) -> Any:
    """For a field that is new to a record: the events stored before it lack it too."""
    return Field(None, description=description, exclude_if=lambda value: value is None)


class Record(BaseModel):
    """An immutable value; a change makes a new one."""

    model_config = ConfigDict(frozen=True, json_schema_serialization_defaults_required=True)

    def replace(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)


def new_id(prefix: str) -> str:
    """Ids sort by creation time, so the last id of a page is its cursor."""
    return f"{prefix}_{time.time_ns():016x}{secrets.token_hex(7)}"


def utcnow() -> datetime:
    return datetime.now(UTC)


def same_json(one: object, other: object) -> bool:
    """Unlike `==`, it tells 1 from true. As in JSON, 1 and 1.0 are one number."""

    def tagged(scalar: object) -> object:
        return (scalar,) if isinstance(scalar, bool) else scalar

    return bool(map_scalars(one, tagged) == map_scalars(other, tagged))


def digest(value: object) -> str:
    """Equal for equal JSON values, whatever the order of their keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]


def token_hash(token: str) -> str:
    # A token is 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(token.encode()).hexdigest()
