"""What a restored backup leaves in doubt: work may have gone on after the backup was made."""

from datetime import datetime

from .records import Record

RESTORE_KEY_PREFIX = "restore:"


class Doubt(Record):
    """No call that it covers runs until a person has said that it should."""

    since: datetime
    # `None` for a run and its jobs, whose later steps may all have been taken.
    last_turn: int | None = None
    # A person has said that the work had not got this far. Defaults still do not apply.
    is_lifted: bool = False

    @property
    def request_key(self) -> str:
        """Of the question about each call. An answer from before a second restore is not reused."""
        return f"{RESTORE_KEY_PREFIX}{self.since.timestamp():.6f}"

    def covers(self, turn_number: int) -> bool:
        return self.last_turn is None or turn_number <= self.last_turn
