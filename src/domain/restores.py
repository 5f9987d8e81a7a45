"""What a restored backup leaves in doubt: work may have gone on after the backup was made."""

from datetime import datetime

from .records import Record


class Doubt(Record):
    """No call that it covers runs until a person has said that it should."""

    since: datetime
    # `None` for a run and its jobs, whose later steps may all have been taken.
    last_turn: int | None = None

    def covers(self, turn_number: int) -> bool:
        return self.last_turn is None or turn_number <= self.last_turn
