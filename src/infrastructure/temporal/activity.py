"""The one activity: a stretch of a turn between two pauses."""

import asyncio
from datetime import datetime

from temporalio import activity
from temporalio.exceptions import ApplicationError, ApplicationErrorCategory

from ...application.lease import Superseded
from ...application.runner import Stopped, TurnRunner, Waiting
from ...domain.errors import NotFound
from ...domain.records import utcnow
from .workflow import ADVANCE, Advance, Marker


class _Host:
    phase = "claim"

    @property
    def is_retry(self) -> bool:
        return activity.info().attempt > 1

    def enter(self, phase: str) -> None:
        self.phase = phase

    def is_stopping(self) -> bool:
        return activity.is_worker_shutdown()

    async def beat(self, seconds: float) -> None:
        while True:
            await asyncio.sleep(seconds)
            activity.heartbeat(self.phase)


class ConversationActivity:
    def __init__(self, runner: TurnRunner, heartbeat_seconds: float) -> None:
        self._runner = runner
        self._heartbeat_seconds = heartbeat_seconds

    @activity.defn(name=ADVANCE)
    async def advance(self, given: Advance) -> Marker:
        host = _Host()
        # The server's clock orders the attempts, even one that froze before it could begin.
        token = int(activity.info().started_time.timestamp() * 1_000_000)
        now = max(utcnow(), datetime.fromisoformat(given.reached)) if given.reached else utcnow()
        beating = asyncio.create_task(host.beat(self._heartbeat_seconds))
        try:
            return _marker(await self._runner.advance(given.conversation_id, token, now, host), now)
        except NotFound:
            return Marker("idle")
        except Superseded:
            raise ApplicationError(
                "Another attempt has taken over.", category=ApplicationErrorCategory.BENIGN
            ) from None
        except Exception as error:
            # Only the type goes on, since an error's text is kept in the history in the clear.
            activity.logger.exception("The activity failed, and will be retried")
            raise ApplicationError(type(error).__name__) from None
        finally:
            beating.cancel()


def _marker(stop: Waiting | Stopped, began: datetime) -> Marker:
    if isinstance(stop, Stopped):
        return Marker("ready" if stop.has_more_to_do else "idle")
    if stop.deadline is None:
        return Marker("pending", stop.request_ids)
    wait_seconds = max((stop.deadline - max(began, utcnow())).total_seconds(), 0.001)
    return Marker("pending", stop.request_ids, stop.deadline.isoformat(), wait_seconds)
