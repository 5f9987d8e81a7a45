"""How long another server has asked to be left alone."""

from datetime import UTC
from email.utils import parsedate_to_datetime

from ..domain.records import utcnow

LONGEST_SECONDS = 3600


def retry_after_seconds(header: str | None, at_most: float = LONGEST_SECONDS) -> float:
    """`Retry-After` holds seconds or a date. One that is missing, past or unreadable gives 0."""
    try:
        seconds = float(header or 0)
    except ValueError:
        seconds = _seconds_until(header or "")
    # NaN is not above 0 either.
    return min(seconds, at_most) if seconds > 0 else 0


def _seconds_until(date: str) -> float:
    try:
        moment = parsedate_to_datetime(date)
        # One of HTTP's three forms of date names no zone.
        return (moment.replace(tzinfo=moment.tzinfo or UTC) - utcnow()).total_seconds()
    except (ValueError, OverflowError):
        return 0
