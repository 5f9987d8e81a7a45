"""A turn that cannot go on just now waits on the workflow's timer, and so holds no worker's slot.

Each wait is a share of the time waited so far, which is exponential backoff with nothing to count.
"""

import random
from datetime import datetime, timedelta

from ...domain.conversations import Delay, DelayCode
from ..limits import Limits
from ..ports.storage.transaction import Transaction

# Temporal gives each try to any worker, so among many that decline it takes many quick tries.
QUICK_OFFER_SECONDS = 0.1
_LATEST_OFFER_SECONDS = 5
_LONG_IN_A_QUEUE = timedelta(seconds=5)
# In a rolling deploy most work finds its worker sooner than this, and nobody need hear of it.
_UNANNOUNCED_SECONDS = 2


def wait_for_the_model(
    tx: Transaction,
    code: DelayCode,
    message: str,
    limits: Limits,
    now: datetime,
    *,
    retry_after: float,
    has_drafted: bool,
) -> datetime | None:
    """When to try again; `None` if the turn has waited long enough.

    Args:
        has_drafted: Whether readers hold text of the failed try, which only an event takes back.
    """
    delay = _begun_or_continued(tx, code, message, limits.model_wait_seconds, now)
    left = (delay.gives_up_at - now).total_seconds()
    if left <= retry_after:
        return None
    bound = max((now - delay.since).total_seconds() / 2, limits.model_backoff_seconds)
    backoff = min(bound, limits.model_max_backoff_seconds) * random.uniform(0.5, 1)
    is_news = has_drafted or _is_news(tx, code)
    return _rest(tx, delay, now + timedelta(seconds=retry_after + backoff), is_news=is_news)


def hand_back(tx: Transaction, message: str, limits: Limits, now: datetime) -> datetime | None:
    """When to offer the turn to the workers again; `None` if it has waited long enough."""
    delay = _begun_or_continued(tx, "no_worker", message, limits.worker_wait_seconds, now)
    if (earlier := tx.turn.delay) and now - earlier.next_try_at > _LONG_IN_A_QUEUE:
        # No worker has declined it in that time.
        delay = delay.replace(gives_up_at=delay.gives_up_at + (now - earlier.next_try_at))
    if not tx.driver.waits_for_another_worker(is_overdue=delay.gives_up_at <= now):
        return None
    if sessions := tx.conversation.mcp_sessions:
        # Or the turn would come back to this very worker each time.
        tx.conversation.mcp_sessions = sessions.replace(worker=None)
    waited = (now - delay.since).total_seconds()
    bound = min(max(waited / 30, QUICK_OFFER_SECONDS), _LATEST_OFFER_SECONDS)
    is_news = waited >= _UNANNOUNCED_SECONDS and _is_news(tx, "no_worker")
    return _rest(
        tx, delay, now + timedelta(seconds=bound * random.uniform(0.5, 1)), is_news=is_news
    )


def go_on_waiting(now: datetime, tx: Transaction) -> datetime | None:
    """The next try at the model, if that is still ahead: a signal must not bring it forward."""
    delay = tx.turn.delay
    if delay is None or delay.code == "no_worker" or delay.next_try_at <= now:
        return None
    tx.wake_at(delay.next_try_at)
    return delay.next_try_at


def end_delay(tx: Transaction) -> None:
    delay, tx.turn.delay = tx.turn.delay, None
    if delay and delay.announced:
        tx.emit("turn.updated", tx.turn.view())


def _begun_or_continued(
    tx: Transaction, code: DelayCode, message: str, limit_seconds: float, now: datetime
) -> Delay:
    """Causes that take turns share one clock, or the wait would never end."""
    earlier = tx.turn.delay
    since = earlier.since if earlier else now
    gives_up_at = since + timedelta(seconds=limit_seconds)
    return Delay(
        code=code,
        message=message,
        since=since,
        next_try_at=now,
        gives_up_at=max(gives_up_at, earlier.gives_up_at) if earlier else gives_up_at,
        announced=bool(earlier and earlier.announced),
    )


def _is_news(tx: Transaction, code: DelayCode) -> bool:
    earlier = tx.turn.delay
    return not (earlier and earlier.announced and earlier.code == code)


def _rest(tx: Transaction, delay: Delay, until: datetime, *, is_news: bool) -> datetime:
    until = min(until, delay.gives_up_at)
    tx.turn.delay = delay.replace(next_try_at=until, announced=delay.announced or is_news)
    tx.wake_at(until)
    if is_news:
        tx.emit("turn.updated", tx.turn.view())
    return until
