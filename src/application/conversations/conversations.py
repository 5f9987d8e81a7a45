"""Starting a conversation, sending it a message, and cancelling, withdrawing or retrying a turn."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...domain.conversations import Conversation, ConversationView, OnBusy, Turn
from ...domain.errors import (
    ConversationBusy,
    IdempotencyKeyReused,
    InvalidInput,
    NotFound,
    NothingToRetry,
    QueueFull,
    RestoreNoticed,
    Unavailable,
)
from ...domain.front_ends import FrontEnd
from ...domain.records import new_id, utcnow
from ...domain.sub_turns import SubTurn
from ...domain.users import Actor, User
from ...domain.webhooks import allowed_url
from ..agents.agents import App
from ..limits import Limits
from ..ports.cache.live_bus import LiveBus
from ..ports.scheduler import Scheduler
from ..ports.storage.store import Store
from ..ports.storage.transaction import Transaction
from ..state.optimistic_commit import change_with_reads
from ..state.recovery import signal_or_leave_to_recovery
from ..state.turns import (
    begin_next_turn,
    cancel_all_turns,
    finish_turn,
    keep_draft,
    message_digest,
    queue_turn,
    reopen_turn,
)
from .access import check_access
from .drafts import draft_in
from .front_end_calls import FrontEndCalls
from .uploads import Uploads
from .withdrawal import newest, withdraw

# They are loaded with the conversation until the turns ahead of them have ended.
_MOST_WITHDRAWN = 1_000


@dataclass(frozen=True)
class Conversations:
    app: App
    store: Store
    scheduler: Scheduler
    limits: Limits
    # Without it, a stopped reply keeps no text.
    bus: LiveBus | None = None

    @property
    def uploads(self) -> Uploads:
        return Uploads(self.app, self.store, self.limits)

    @property
    def front_end_calls(self) -> FrontEndCalls:
        return FrontEndCalls(self.store, self.scheduler, self.limits)

    async def create(
        self,
        user: User,
        agent: str,
        project: str,
        webhook_url: str | None = None,
        thread_id: str | None = None,
    ) -> ConversationView:
        if agent not in self.app.agents:
            raise InvalidInput.at("agent", f"must be one of: {', '.join(self.app.agents)}")
        if webhook_url is not None:
            webhook_url = allowed_url(webhook_url, self.limits.webhook_allowed_urls, "webhook_url")
        conversation = Conversation(
            id=new_id("conv"),
            tenant=user.tenant,
            owner=user.name,
            requesters=[user.name],
            agent=agent,
            project=project,
            webhook_url=webhook_url,
            thread_id=thread_id,
            created_at=utcnow(),
        )
        await self.store.add_conversation(conversation)
        return ConversationView(status="idle", **conversation.model_dump())

    async def of_thread(self, user: User, agent: str, thread_id: str, project: str) -> str:
        """The id of the conversation that a front end knows by an id of its own making."""
        while not (
            found := await self.store.read.conversations.id_of_thread(user, agent, thread_id)
        ):
            await self.create(user, agent, project, thread_id=thread_id)
        return found

    async def get(self, user: User, conversation_id: str) -> ConversationView:
        conversation = await self.store.read.conversations.get(user, conversation_id)
        if conversation and isinstance(user, Actor) and user.ask_only:
            stored = (await self.store.load(conversation_id)).conversation
            conversation = conversation if stored.outside_key else None
        if conversation is None:
            raise NotFound("There is no such conversation.")
        return conversation

    async def send(
        self,
        user: Actor,
        conversation_id: str,
        text: str,
        on_busy: OnBusy = "queue",
        idempotency_key: str | None = None,
        attachment_ids: Sequence[str] = (),
        front_end: FrontEnd | None = None,
    ) -> Turn:
        """Once this returns, the message will get its turn, whatever dies next."""
        # Asked before storing: a message that was refused must not run later after all.
        outage = await self._scheduler_outage()

        async def store_message(tx: Transaction) -> tuple[Turn, bool]:
            check_access(tx, user)
            tx.driver.check_allows("send")
            if idempotency_key and (
                earlier := await self.store.read.conversations.turn_by_key(
                    conversation_id, idempotency_key
                )
            ):
                if earlier.text_digest != message_digest(text, list(dict.fromkeys(attachment_ids))):
                    raise IdempotencyKeyReused("This Idempotency-Key was used for another message.")
                return earlier, False
            if tx.is_held:
                raise RestoreNoticed
            if outage:
                raise outage
            files = await self.uploads.for_a_message(tx, attachment_ids)
            if tx.conversation.turn_id:
                await self._make_room(tx, on_busy, user)
            _count_as_requester(tx, user)
            turn = queue_turn(tx, text, idempotency_key, files, front_end)
            if is_next := tx.conversation.turn_id is None:
                begin_next_turn(tx)
            return turn, is_next

        turn, has_begun = await change_with_reads(self.store, conversation_id, store_message)
        if has_begun:
            await signal_or_leave_to_recovery(self.scheduler.wake(conversation_id))
        return turn

    async def cancel(self, user: Actor, conversation_id: str) -> None:
        """Ends the running turn here and now, with no need of a worker. Queued turns go on."""

        async def end_turn(tx: Transaction) -> bool:
            check_access(tx, user)
            if tx.conversation.turn_id is None:
                return False
            await self._keep_draft(tx)
            finish_turn(tx, "cancelled", by=user)
            # Even with nothing queued, the workflow must learn that it has nothing to wait for.
            tx.wake_at(utcnow())
            return True

        if await change_with_reads(self.store, conversation_id, end_turn):
            await signal_or_leave_to_recovery(self.scheduler.wake(conversation_id))

    async def withdraw(self, user: Actor, conversation_id: str, turn_id: str) -> Turn:
        """The model never sees the message of that queued turn."""

        async def take_back(tx: Transaction) -> Turn:
            check_access(tx, user)
            return await withdraw(tx, self.store, turn_id)

        return await change_with_reads(self.store, conversation_id, take_back)

    async def retry(self, user: Actor, conversation_id: str) -> Turn:
        """Goes on with the last turn if that has failed, or has a delayed one try now."""

        async def go_on(tx: Transaction) -> Turn:
            check_access(tx, user)
            tx.driver.check_allows("retry")
            if tx.is_held:
                raise RestoreNoticed
            if tx.conversation.turn_id is None:
                reopen_turn(tx, await self._failed_turn(conversation_id))
                _count_as_requester(tx, user)
            elif delayed := [turn for turn in (tx.turn, *tx.open_sub_turns) if turn.delay]:
                for turn in delayed:
                    turn.delay = turn.delay and turn.delay.replace(next_try_at=utcnow())
                    if isinstance(turn, SubTurn):
                        # A worker that is busy with its sibling hears of it only so.
                        tx.within(turn.id).emit("turn.updated", turn.view())
                tx.wake_at(utcnow())
            # A second click finds the turn that the first has set going.
            elif not tx.turn.retried:
                raise ConversationBusy("A turn is under way, and has not failed.")
            return tx.turn

        turn = await change_with_reads(self.store, conversation_id, go_on)
        await signal_or_leave_to_recovery(self.scheduler.wake(conversation_id))
        return turn

    async def _failed_turn(self, conversation_id: str) -> Turn:
        """Only the last, since a later one was the model's chance to deal with what came before."""
        turns = self.store.read.conversations.turns
        last = await newest(turns, conversation_id, lambda turn: not turn.withdrawn)
        # It is unfinished if another retry has just got in first, and the commit will then lose.
        if last is None or last.status in ("completed", "cancelled"):
            raise NothingToRetry("The conversation's last turn has not failed. Send a message.")
        return last

    async def _scheduler_outage(self) -> Unavailable | None:
        try:
            await self.scheduler.check()
        except Unavailable as outage:
            return outage
        return None

    async def _keep_draft(self, tx: Transaction) -> None:
        if self.bus and (draft := await draft_in(tx, self.bus, self.store.read.events)):
            keep_draft(tx, draft)

    async def _make_room(self, tx: Transaction, on_busy: OnBusy, user: Actor) -> None:
        limit = self.limits.max_queued_messages
        if on_busy == "reject":
            raise ConversationBusy("A turn is under way. Wait, or send with another `on_busy`.")
        if on_busy == "interrupt":
            await self._keep_draft(tx)
            cancel_all_turns(tx, by=user)
        elif len(tx.queued_turns) >= limit:
            raise QueueFull(f"{limit} messages are already queued in this conversation.")
        elif len(tx.withdrawn_turns) >= _MOST_WITHDRAWN:
            raise QueueFull(f"{_MOST_WITHDRAWN:,} messages have been withdrawn during this turn.")


def _count_as_requester(tx: Transaction, user: Actor) -> None:
    if user.name not in tx.conversation.requesters:
        tx.conversation.requesters = [*tx.conversation.requesters, user.name]
