"""The times of a cron expression in a time zone, as Debian's cron has them.

Where the clocks go forward over a time, it comes at once after the change. Where they go back, a
time of day comes once, and an expression for every hour still comes each hour.
"""

from collections.abc import Iterator
from datetime import UTC, datetime
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError

_ANY_TIME = datetime(2000, 1, 1, tzinfo=UTC)
_time_zones = cache(available_timezones)


def checked_cron(cron: str) -> str:
    try:
        if len(cron.split()) != 5:
            raise CronSimError("It needs five fields")
        next(CronSim(cron, _ANY_TIME))
    except (CronSimError, StopIteration) as error:
        cause = str(error) or "That day never comes"
        raise ValueError(f'{cause}. Write it as "0 3 * * 1-5", for weekdays at 03:00') from None
    return cron


def checked_time_zone(name: str) -> str:
    if name not in _time_zones() or name == "localtime":
        raise ValueError("there is no such time zone. Write one such as Europe/Berlin, or UTC")
    return name


def times_after(cron: str, time_zone: str, moment: datetime) -> Iterator[datetime]:
    for local in CronSim(cron, moment.astimezone(ZoneInfo(time_zone))):
        # From within the repeated hour, the library gives that hour's first round again.
        if (time := local.astimezone(UTC)) > moment:
            yield time
