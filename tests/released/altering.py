"""For the tests: what the check says when one description follows another."""

from tests.released.comparing import breaks
from tests.released.facts import Fact, Parts
from tests.released.record_files import from_text, to_text


def faults(then: Parts, now: Parts) -> list[str]:
    record = from_text(to_text(Fact(parts=then)))
    return [line.removeprefix("1.0: ") for line in breaks("1.0", record, Fact(parts=now))]
