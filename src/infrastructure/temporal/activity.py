"""The one activity: a stretch of a turn between two pauses."""

import asyncio
from datetime import datetime

from temporalio import activity
from temporalio.exceptions import ApplicationError, ApplicationErrorCategory

from ...application.lease import Superseded
from ...application.runner import TurnEnded, TurnRunner, Waiting
from ...domain.errors import NotFound
from ...domain.records import utcnow
from .workflow import ADVANCE, Advance, Marker


class ConversationActivity:
    def __init__(self, runner: TurnRunner, heartbeat_seconds: float) -> None:
        self._runner = runner
        self._heartbeat_seconds = heartbeat_seconds

    @activity.defn(name=ADVANCE)
    async def advance(self, given: Advance) -> Marker:
        phase = "claim"

        def on_phase(entered: str) -> None:
            nonlocal phase
            phase = entered

        async def heartbeat() -> None:
            while True:
                await asyncio.sleep(self._heartbeat_seconds)
                activity.heartbeat(phase)

        # The server's clock orders the attempts, even one that froze before it could begin.
        token = int(activity.info().started_time.timestamp() * 1_000_000)
        now = max(utcnow(), datetime.fromisoformat(given.reached)) if given.reached else utcnow()
        beating = asyncio.create_task(heartbeat())
        try:
            return _marker(
                await self._runner.advance(given.conversation_id, token, now, on_phase), now
            )
        except NotFound:
            return Marker("idle")
        except Superseded:
            raise ApplicationError(
                "A later attempt has taken over.", category=ApplicationErrorCategory.BENIGN
            ) from None
        except Exception as error:
            # Only the type goes on, since an error's text is kept in the history in the clear.
            activity.logger.exception("The activity failed, and will be retried")
            raise ApplicationError(type(error).__name__) from None
        finally:
            beating.cancel()


def _marker(stop: Waiting | TurnEnded, began: datetime) -> Marker:
    if isinstance(stop, TurnEnded):
        return Marker("ready" if stop.another_is_queued else "idle")
    if stop.deadline is None:
        return Marker("pending", stop.request_ids)
    wait_seconds = max((stop.deadline - max(began, utcnow())).total_seconds(), 0.001)
    return Marker("pending", stop.request_ids, stop.deadline.isoformat(), wait_seconds)
