"""Opening a request for an agent that runs elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from ...domain.approval import Approval
from ...domain.asks import Ask, Clarification, Decision, Permission
from ...domain.conversations import DEFAULT_PROJECT, Conversation
from ...domain.errors import IdempotencyKeyReused, InvalidInput
from ...domain.ledger import ToolCall
from ...domain.outside import GATEWAY_PREFIX, Outside
from ...domain.policies import Policies
from ...domain.records import JsonObject, digest, new_id, utcnow
from ...domain.requests import Request
from ...domain.runbooks import RUNBOOK_PREFIX
from ...domain.users import User
from ...domain.webhooks import allowed_url
from ..agents.parameters import Arguments
from ..calls.call_rules import CallRules
from ..limits import Limits
from ..ports.channel import NoticeChannel
from ..ports.scheduler import Scheduler
from ..ports.storage.requests import RequestFilter
from ..ports.storage.slices import Slice
from ..ports.storage.store import Store
from ..ports.storage.transaction import Transaction
from ..requests.rule_runner import RuleRunner
from ..state.journal import audit_ruling, open_request
from ..state.prospects import prospects_of
from ..state.recovery import signal_or_leave_to_recovery
from ..state.request_maker import RequestMaker
from .proposals import ProposedCall
from .threads import Thread, add_call
from .upkeep import keep_up, request_of

DEFAULT_AGENT = "outside"

Asked = ProposedCall | Clarification | Decision


@dataclass(frozen=True)
class Opening:
    asked: Asked
    agent: str = DEFAULT_AGENT
    thread: str | None = None
    project: str = DEFAULT_PROJECT
    webhook_url: str | None = None
    idempotency_key: str | None = None
    # For a caller that has no key: the same call in the same thread, while open, is a repeat.
    joins_its_like: bool = False
    # Whether an expiry may count as an allow, where the policy says so.
    takes_a_default: bool = True

    @property
    def tool_name(self) -> str:
        asked = self.asked
        return asked.tool_name if isinstance(asked, ProposedCall) else f"ask_{asked.type}"

    @property
    def arguments(self) -> JsonObject:
        asked = self.asked
        return asked.arguments if isinstance(asked, ProposedCall) else asked.model_dump(mode="json")

    def thread_of(self, owner: User) -> Thread:
        own_key = None if self.thread else self.idempotency_key or new_id("thread")
        return Thread(owner, self.agent, self.project, self.thread, own_key)

    @property
    def digest(self) -> str:
        """Not of the wording around the call, which a deploy may change while it waits."""
        return digest([self.agent, self.thread, self.project, self.tool_name, self.arguments])


@dataclass(frozen=True)
class _Ruling:
    """What its policy makes of an opening."""

    ask: Ask
    terms: Approval
    is_needed: bool = True
    denial: str | None = None


@dataclass(frozen=True)
class Openings:
    policies: Policies
    store: Store
    scheduler: Scheduler
    limits: Limits
    channels: Sequence[NoticeChannel]
    rule_runner: RuleRunner

    async def open(self, user: User, opening: Opening) -> Request:
        """It is settled at once if its policy or a remembered answer decides it."""
        if earlier := await self._earlier(user, opening):
            return earlier
        opening = await self._checked(opening)
        thread = opening.thread_of(user)
        add = partial(self._add, user, opening, await self._ruling_on(opening, thread))
        request = await thread.change(self.store, add)
        if request.is_pending:
            await signal_or_leave_to_recovery(self.scheduler.wake(request.conversation_id))
        return request

    async def rules_for(
        self, tool_name: str, arguments: JsonObject, conversation: Conversation
    ) -> CallRules:
        approval = self.policies.approval_for(tool_name)
        return await self.rule_runner.for_call(
            approval, Arguments(arguments, arguments), conversation
        )

    async def has_a_say_in(self, user: User, opening: Opening) -> bool:
        """Whether its policy would ask for it, or deny it."""
        conversation = opening.thread_of(user).as_new()
        rules = await self.rules_for(opening.tool_name, opening.arguments, conversation)
        return bool(await rules.denial()) or await rules.need_a_yes()

    def new_request(
        self, tx: Transaction, call: ToolCall, ask: Ask, terms: Approval, outside: Outside
    ) -> Request:
        conversation = tx.conversation
        maker = RequestMaker(
            conversation, conversation.agent, tx.turn.number, call, self.limits, self.channels
        )
        request = maker.new(
            "outside", ask if outside.takes_a_default else ask.without_default(), terms, "outside"
        )
        reason = ask.reason if isinstance(ask, Permission) else None
        return request.replace(outside=outside, reason=reason)

    async def put_to_people(self, tx: Transaction, request: Request) -> Request:
        [prospect] = await prospects_of([request], self.store.read)
        open_request(tx, prospect.request, prospect.grants)
        return tx.request(request.id) or request

    async def _ruling_on(self, opening: Opening, thread: Thread) -> _Ruling:
        """Before the thread is changed, since the app's functions may be slow."""
        asked = opening.asked
        if not isinstance(asked, ProposedCall):
            terms = self.policies.approval_for(opening.tool_name) or Approval()
            return _Ruling(asked, replace(terms, quorum=1))
        rules = await self.rules_for(asked.tool_name, asked.arguments, thread.as_new())
        ask, denial = asked.ask_under(rules.terms), await rules.denial()
        if denial or not await rules.need_a_yes():
            return _Ruling(ask, rules.terms, is_needed=False, denial=denial)
        return _Ruling(await rules.presented(ask), rules.terms)

    async def _add(self, user: User, opening: Opening, ruling: _Ruling, tx: Transaction) -> Request:
        # Again, now that the thread has been loaded: a racing repeat either shows or loses.
        if earlier := await self._earlier(user, opening):
            return earlier
        keep_up(utcnow(), tx)
        repeat_key = opening.digest if opening.joins_its_like else None
        if repeat_key and (alike := await self._alike(user, repeat_key, tx)):
            return alike
        asked, wait = opening.asked, ruling.terms.timeout_seconds
        outside = Outside(
            thread=opening.thread,
            claim_seconds=wait
            if isinstance(wait, int | float)
            else self.limits.claim_timeout_seconds,
            webhook_url=opening.webhook_url,
            allow_edit=asked.allow_edit if isinstance(asked, ProposedCall) else False,
            takes_a_default=opening.takes_a_default,
            digest=opening.digest,
        )
        call = add_call(tx, opening.tool_name, opening.arguments, repeat_key, self.limits)
        request = self.new_request(tx, call, ruling.ask, ruling.terms, outside)
        request = request.replace(idempotency_key=opening.idempotency_key)
        if ruling.denial:
            tx.save(request := request.ruled_out(ruling.denial))
            audit_ruling(tx, call, opening.arguments, ruling.denial)
        elif ruling.is_needed:
            request = await self.put_to_people(tx, request)
        else:
            tx.save(request := request.waived())
        keep_up(request.created_at, tx)
        return request

    async def _alike(self, user: User, repeat_key: str, tx: Transaction) -> Request | None:
        """Of the same call, if that is still open, or was denied and has not been told so."""
        read = self.store.read
        stored = await read.ledger.last_with_repeat_key(tx.conversation.id, repeat_key)
        call = stored and (tx.call(stored.id) or stored)
        if call and call.result and call.result.outcome == "denied":
            newest = Slice[str](1, newest_first=True)
            found = await read.requests.page(user, RequestFilter(call_id=call.id), newest)
            return next((request for request in found if request.is_denied), None)
        return request_of(tx, call) if call and call in tx.calls and not call.result else None

    async def _earlier(self, user: User, opening: Opening) -> Request | None:
        key = opening.idempotency_key
        earlier = await self.store.read.requests.by_idempotency_key(user, key) if key else None
        if earlier and earlier.outside and earlier.outside.digest != opening.digest:
            raise IdempotencyKeyReused("This Idempotency-Key was used for another request.")
        return earlier

    async def _checked(self, opening: Opening) -> Opening:
        if opening.agent.startswith((GATEWAY_PREFIX, RUNBOOK_PREFIX)):
            raise InvalidInput.at(
                "agent", f"must not begin with {GATEWAY_PREFIX} or {RUNBOOK_PREFIX}"
            )
        if opening.webhook_url is not None:
            url = allowed_url(opening.webhook_url, self.limits.webhook_allowed_urls, "webhook_url")
            opening = replace(opening, webhook_url=url)
        if isinstance(opening.asked, ProposedCall):
            opening = replace(opening, asked=await opening.asked.with_checked_schema())
        return opening
