"""The hash chain over the audit trail. `docs/audit.md` gives auditors its form, which is fixed."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

# A null is left out of a fingerprint. So a later column that is null in older entries can be
# added at the end, here and in the trigger, and their fingerprints stay as they are.
FINGERPRINTED = (
    *("id", "at", "tenant", "owner", "project", "tool_name", "action", "channel", "actor", "agent"),
    *("conversation_id", "request_id", "arguments_shown", "arguments_run", "details"),
)

# An entry's columns as stored. JSON is never parsed, so no number or escape is written anew.
Columns = Mapping[str, str | None]


def fingerprint_of(columns: Columns) -> str:
    """What PostgreSQL's trigger works out as the entry is inserted."""
    hashed = hashlib.sha256()
    for name in FINGERPRINTED:
        if (text := columns[name]) is not None:
            value = text.encode()
            hashed.update(b"%s:%d:%s\n" % (name.encode(), len(value), value))
    return hashed.hexdigest()


@dataclass(frozen=True)
class Receipt:
    """What PostgreSQL noted of an entry, in the transaction that wrote it."""

    entry_id: str
    stored_at: str
    fingerprint: str


@dataclass(frozen=True)
class Head:
    """The end of a chain of `position` entries. Its hash stands for all of them."""

    position: int
    hash: str

    @classmethod
    def parse(cls, text: str) -> Self:
        if found := re.fullmatch(r"([0-9]{1,18}):([0-9a-f]{64})", text.strip().lower()):
            return cls(int(found[1]), found[2])
        raise ValueError("A head is a number, a colon and 64 hexadecimal digits.")

    def after(self, receipt: Receipt) -> Self:
        position = self.position + 1
        lines = f"{position}\n{self.hash}\n{receipt.stored_at}\n{receipt.fingerprint}\n"
        return type(self)(position, hashlib.sha256(lines.encode()).hexdigest())

    def __str__(self) -> str:
        return f"{self.position}:{self.hash}"


START = Head(0, "0" * 64)


@dataclass(frozen=True)
class Link:
    receipt: Receipt
    head: Head
