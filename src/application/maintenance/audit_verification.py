"""Checks the audit trail against its hash chain, while more is being written."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Literal

from ...domain.audit_chain import START, Columns, Head, Link, Receipt, fingerprint_of
from ...domain.errors import Unavailable
from ..ports.audit_chain import AuditChain
from .audit_chaining import chain_what_waits

MOST_FAULTS_NAMED = 20

FaultKind = Literal[
    "changed", "removed", "inserted", "backdated", "broken_link", "cut_short", "rewritten"
]

_EPOCH = datetime.fromtimestamp(0, UTC)


@dataclass(frozen=True)
class Fault:
    kind: FaultKind
    message: str
    position: int | None = None
    entry_id: str | None = None


@dataclass
class Findings:
    head: Head = START
    unchained: int = 0
    fault_count: int = 0
    faults: list[Fault] = field(default_factory=list)

    def add(self, *faults: Fault) -> None:
        self.fault_count += len(faults)
        self.faults += faults[: MOST_FAULTS_NAMED - len(self.faults)]


async def verify(chain: AuditChain, kept: Head | None, max_delay: timedelta) -> Findings:
    """Covers every entry that was committed before it began."""
    # An auditor's database user may only read. What waits is then checked where it is.
    with suppress(Unavailable):
        await chain_what_waits(chain)
    # These come first, since one that stops waiting meanwhile is then found among the links.
    waiting = await _check_waiting(chain, max_delay)
    recorded, last = await chain.end()
    walk = _Walk(kept, max_delay)
    async for link, entry in chain.links(last):
        walk.step(link, entry)
    found = walk.finish(recorded)
    found.unchained = waiting.unchained
    found.add(*waiting.faults)
    count, ids = await chain.without_receipts(MOST_FAULTS_NAMED)
    found.add(*(_about("inserted", "was slipped in: the chain does not have it", i) for i in ids))
    found.fault_count += count - len(ids) + waiting.fault_count - len(waiting.faults)
    return found


async def _check_waiting(chain: AuditChain, max_delay: timedelta) -> Findings:
    found = Findings()
    async for receipt, entry in chain.waiting():
        found.unchained += 1
        if fault := _fault_in(entry, receipt, receipt.stored_at, max_delay):
            found.add(fault)
    return found


class _Walk:
    """Goes on after a fault from what is stored, so that one fault does not hide the next."""

    def __init__(self, kept: Head | None, max_delay: timedelta) -> None:
        self._kept, self._max_delay = kept, max_delay
        self._found = Findings()
        self._latest = ""
        self._arrive_at(START)

    def step(self, link: Link, entry: Columns | None) -> None:
        before, receipt, position = self._found.head, link.receipt, link.head.position
        # A receipt can be forged too, but not to be older than the links before it.
        self._latest = max(self._latest, receipt.stored_at)
        if position > before.position + 1:
            self._found.add(_gap(before.position + 1, position - 1))
        elif before.after(receipt) != link.head:
            what = "does not follow from the one before: the chain was reordered or edited"
            self._found.add(_about("broken_link", what, receipt.entry_id, position))
        if fault := _fault_in(entry, receipt, self._latest, self._max_delay, position):
            self._found.add(fault)
            self._latest = receipt.stored_at
        self._arrive_at(link.head)

    def finish(self, recorded: Head | None) -> Findings:
        head, kept = self._found.head, self._kept
        if recorded and recorded.position > head.position:
            self._found.add(_gap(head.position + 1, recorded.position))
        elif recorded != head:
            message = "The head that the database records is not the end of the chain."
            self._found.add(Fault("broken_link", message, head.position))
        if kept and kept.position > head.position:
            message = (
                f"The chain was cut short: it ends at {head.position}, and the head that you "
                f"gave is at {kept.position}."
            )
            self._found.add(Fault("cut_short", message, head.position + 1))
        return self._found

    def _arrive_at(self, head: Head) -> None:
        self._found.head = head
        if self._kept and self._kept.position == head.position and self._kept != head:
            message = (
                f"The chain up to entry {head.position} was rewritten, or the head that you gave "
                "is of another database."
            )
            self._found.add(Fault("rewritten", message, head.position))


def _fault_in(
    entry: Columns | None,
    receipt: Receipt,
    stored_at: str,
    max_delay: timedelta,
    position: int | None = None,
) -> Fault | None:
    if entry is None:
        return _about("removed", "was removed", receipt.entry_id, position)
    if fingerprint_of(entry) != receipt.fingerprint:
        return _about("changed", "was changed", receipt.entry_id, position)
    if _is_older(entry, datetime.fromisoformat(stored_at) - max_delay):
        what = f"was slipped in among older ones: it was not stored before {stored_at}"
        return _about("backdated", what, receipt.entry_id, position)
    return None


def _is_older(entry: Columns, moment: datetime) -> bool:
    """By its time, or by its id, which is what lists are sorted by."""
    nanoseconds = (moment - _EPOCH) // timedelta(microseconds=1) * 1000
    return (
        datetime.fromisoformat(str(entry["at"])) < moment
        or str(entry["id"]) < f"audit_{nanoseconds:016x}"
    )


def _about(kind: FaultKind, what: str, entry_id: str, position: int | None = None) -> Fault:
    name = entry_id if position is None else f"{position} ({entry_id})"
    return Fault(kind, f"Entry {name} {what}.", position, entry_id)


def _gap(first: int, last: int) -> Fault:
    which = f"Entry {first} was" if first == last else f"Entries {first} to {last} were"
    return Fault("removed", f"{which} removed from the chain.", first)
