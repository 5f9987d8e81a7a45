"""Carries events and text between processes, on one subscribed connection for each process."""

import asyncio
import logging
from collections.abc import Callable, Coroutine, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from pydantic import TypeAdapter, ValidationError
from redis.asyncio.client import Pipeline, PubSub

from ...application.ports.cache.live_bus import ChangeListener, Listener, Stream
from ...domain.events import Change, Delta, Event
from ...domain.records import new_id
from .link import REST_SECONDS, RedisLink

log = logging.getLogger(__name__)

_DRAFT_TTL_SECONDS = 3600
_ECHO_SECONDS = 2
_ITEM: TypeAdapter[Event | Delta | Change] = TypeAdapter(Event | Delta | Change)


class RedisBus:
    def __init__(self, link: RedisLink) -> None:
        self._link = link
        self._listeners: dict[str, list[Callable[[Any], None]]] = {}
        self._channels_changed = asyncio.Event()

    def publish_events(self, stream: Stream, events: Sequence[Event]) -> None:
        def commands(redis: Pipeline) -> None:
            if any(event.ends_draft for event in events):
                redis.delete(self._link.key("draft", stream.id))
            for event in events:
                redis.publish(self._link.key("events", stream.id), event.model_dump_json())
            if any(event.changes_status for event in events):
                approvers = {name for event in events for name in event.data.get("approvers", [])}
                self._tell_of_change(redis, stream, *approvers)

        self._link.send(commands)

    def publish_change(self, stream: Stream) -> None:
        self._link.send(lambda redis: self._tell_of_change(redis, stream))

    def _tell_of_change(self, redis: Pipeline, stream: Stream, *others: str) -> None:
        change = Change(principals=[f"user:{stream.owner}", *others])
        redis.publish(self._link.key("changes", stream.tenant), change.model_dump_json())

    def publish_delta(self, conversation_id: str, delta: Delta) -> None:
        """Also keeps it, for readers who arrive in mid-reply."""
        draft, payload = self._link.key("draft", conversation_id), delta.model_dump_json()

        def commands(redis: Pipeline) -> None:
            if delta.index == 0:
                redis.delete(draft)
            redis.rpush(draft, payload)
            redis.expire(draft, _DRAFT_TTL_SECONDS)
            redis.publish(self._link.key("text", conversation_id), payload)

        self._link.send(commands)

    async def draft(self, conversation_id: str) -> list[Delta]:
        key = self._link.key("draft", conversation_id)
        [payloads] = await self._link.attempt(lambda redis: redis.lrange(key, 0, -1)) or [[]]
        return [item for item in map(_parsed, payloads) if isinstance(item, Delta)]

    def listening(
        self, conversation_id: str, listener: Listener, *, with_text: bool
    ) -> AbstractContextManager[None]:
        kinds = ("events", "text") if with_text else ("events",)
        return self._subscribed([self._link.key(kind, conversation_id) for kind in kinds], listener)

    def watching(self, tenant: str, listener: ChangeListener) -> AbstractContextManager[None]:
        return self._subscribed([self._link.key("changes", tenant)], listener)

    @contextmanager
    def _subscribed(self, channels: list[str], listener: Callable[[Any], None]) -> Iterator[None]:
        for channel in channels:
            self._listeners.setdefault(channel, []).append(listener)
        self._channels_changed.set()
        try:
            yield
        finally:
            for channel in channels:
                self._listeners[channel].remove(listener)
                if not self._listeners[channel]:
                    del self._listeners[channel]
            self._channels_changed.set()

    async def listen_forever(self) -> None:
        while True:
            try:
                async with self._link.client.pubsub() as pubsub:
                    await pubsub.connect()  # type: ignore[no-untyped-call]
                    await _until_one_ends(
                        self._keep_subscribed(pubsub), self._deliver(pubsub), self._until_deaf()
                    )
            except Exception as error:
                # Any kind: two tasks that both find it closed trip each other up inside the client.
                log.debug("The subscription will be made again: %s", type(error).__name__)
                await asyncio.sleep(REST_SECONDS)

    async def _until_deaf(self) -> None:
        """Returns once this process no longer hears what it publishes itself.

        Nothing else shows a subscription that has been cut, or left behind on an old primary.
        """
        channel, heard = self._link.key("echo", new_id("process")), asyncio.Event()
        with self._subscribed([channel], lambda _: heard.set()):
            silences = 0
            # More than one, since a busy process may not have read its echo yet.
            while silences < 2:
                heard.clear()
                sent = await self._link.attempt(self._link.probe, lambda r: r.publish(channel, ""))
                await asyncio.sleep(_ECHO_SECONDS)
                silences = silences + 1 if sent and not heard.is_set() else 0

    async def _keep_subscribed(self, pubsub: PubSub) -> None:
        subscribed: set[str] = set()
        while True:
            self._channels_changed.clear()
            wanted = set(self._listeners)
            if wanted - subscribed:
                await pubsub.subscribe(*(wanted - subscribed))
            if subscribed - wanted:
                await pubsub.unsubscribe(*(subscribed - wanted))
            subscribed = wanted
            await self._channels_changed.wait()

    async def _deliver(self, pubsub: PubSub) -> None:
        while True:
            message = await pubsub.get_message(timeout=None)
            if message is None or message["type"] not in ("subscribe", "message"):
                continue
            # What was published before a subscription took hold has been missed.
            item = _parsed(message["data"]) if message["type"] == "message" else None
            for listener in self._listeners.get(message["channel"].decode(), ()):
                listener(item)


async def _until_one_ends(*work: Coroutine[Any, Any, None]) -> None:
    """Not a task group, which would wait for ever after the client has swallowed its one cancel."""
    tasks = [asyncio.create_task(each) for each in work]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        while running := [task for task in tasks if task.cancel()]:
            await asyncio.wait(running, timeout=0.1)
        failures = [task.exception() for task in tasks if not task.cancelled()]
    for failure in filter(None, failures):
        raise failure


def _parsed(payload: bytes) -> Event | Delta | Change | None:
    with suppress(ValidationError):
        return _ITEM.validate_json(payload)
    return None
