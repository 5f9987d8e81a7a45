"""Sayso's own use cases on a real PostgreSQL, with the worker and the clock moved by hand."""

import asyncio
import uuid
from datetime import UTC, datetime, timedelta
from unittest.mock import AsyncMock, Mock

from sayso import Approval, Context, SaysoError, User, tool
from sayso.application.access.accounts import Accounts, new_token
from sayso.application.access.revocation import Revocation
from sayso.application.access.user_status import UserStatus
from sayso.application.calls.call_batch import CallBatch
from sayso.application.conversations.conversations import Conversations
from sayso.application.limits import Limits
from sayso.application.pause.attempt import Attempt
from sayso.application.requests.requests import Requests
from sayso.application.state.doubt import put_in_doubt
from sayso.application.state.lease import Lease
from sayso.application.state.optimistic_commit import change
from sayso.application.state.turns import finish_turn
from sayso.application.state.vault import Vault
from sayso.domain.asks import Permission
from sayso.domain.grants import Grant
from sayso.domain.ledger import ToolCall, ToolUse
from sayso.domain.records import new_id, utcnow
from sayso.domain.requests import Request
from sayso.infrastructure.postgres.store import PostgresStore
from sayso.infrastructure.postgres.tokens import PostgresTokens
from sayso.infrastructure.postgres.users import PostgresUsers
from tests.consent.oracle import ADMIN, OWNER, Rule
from tests.support.stack import app_with

LIMITS = Limits(permission_timeout_seconds=Rule().timeout)


class Clock(datetime):
    """Stands in for `datetime`. It moves a microsecond at each look, and when it is told to."""

    time = datetime.now(UTC)

    @classmethod
    def now(cls, tz=None):
        cls.time += timedelta(microseconds=1)
        return cls.time


class Deployment:
    def __init__(self, database):
        self.store, self.accounts = (
            PostgresStore(database),
            Accounts(PostgresUsers(database), PostgresTokens(database)),
        )
        self.tenant, self.tokens, self.attempts = uuid.uuid4().hex, {}, 0
        self.entered, self.asks_midway = [], False
        self.balance = 1000
        self._scheduler = AsyncMock()

    async def open(self, groups, rule):
        self.deploy(rule)
        for name, given in groups.items():
            user = User(tenant=self.tenant, name=name, groups=given, admin=name == ADMIN)
            self.tokens[name] = new_token()
            await self.accounts.add(user, self.tokens[name])
        self.owner, self.admin = await self._signed_in(OWNER), await self._signed_in(ADMIN)
        self.id = (await self._conversations.create(self.owner, "agent", "shop")).id

    def deploy(self, rule):
        async def entered(ctx, **arguments):
            self.entered.append(arguments)
            if self.asks_midway:
                await ctx.request_clarification("Which account?", timeout_seconds=None)

        if rule.takes_a_currency:

            async def pay(ctx: Context, amount: int, payee: str, currency: str = "EUR"):
                await entered(ctx, amount=amount, payee=payee, currency=currency)
        else:

            async def pay(ctx: Context, amount: int, payee: str):
                await entered(ctx, amount=amount, payee=payee)

        self.app = app_with(
            tool(approval=rule.exists and _approval(rule, self))(pay), can_ask=False
        )

    async def call(self, arguments, asks_midway):
        """What the model's reply would store."""
        self.asks_midway = asks_midway
        await self._conversations.send(self.owner, self.id, "Pay.")

        def store(tx):
            tx.turn.open_reply_id = reply_id = new_id("msg")
            where = {"conversation_id": self.id, "turn_id": tx.turn.id, "reply_id": reply_id}
            use = ToolUse(id=new_id("toolu"), name="pay", input=arguments)
            tx.save(ToolCall(id=new_id("call"), position=0, use=use, **where))

        await change(self.store, self.id, store)

    async def work(self):
        """Returns the tool's entries, whether the call goes on, and how often it has been gated."""
        self.attempts, self.entered = self.attempts + 1, []
        lease = Lease(self.store, LIMITS, self.id, self.attempts)
        await lease.claim(is_retry=False)
        attempt = Attempt(lease, LIMITS, Mock(), Mock(), "", [])
        batch = CallBatch(attempt, self.app.agents["agent"], asyncio.Event(), lambda: False, Mock())
        waiting = await batch.run(utcnow())
        gates = [r for r in (await self.store.load(self.id)).requests if r.origin == "gate"]
        if not waiting:
            await lease.write(lambda tx: finish_turn(tx, "completed"))
        return self.entered, bool(waiting), len(gates)

    async def pending(self):
        requests = (await self.store.load(self.id)).requests
        return next((r for r in requests if r.is_pending and not r.is_due(utcnow())), None)

    async def answer(self, name, response, revision=None):
        """Returns whether it was taken."""
        request = await self.pending()
        try:
            await self._requests.respond(
                await self._signed_in(name), request.id, response, revision=revision
            )
        except SaysoError:
            return False
        return True

    async def cancel(self):
        await self._requests.cancel(self.admin, (await self.pending()).id)

    async def void(self):
        """What a restore does to requests. Its question about each call is tested elsewhere."""

        def void(tx):
            put_in_doubt(tx)
            tx.conversation.doubt = tx.conversation.doubt.replace(is_lifted=True)

        await change(self.store, self.id, void)

    async def admin_writes(self):
        def write(tx):
            tx.conversation.requesters = [OWNER, ADMIN]

        await change(self.store, self.id, write)

    async def disable(self, name):
        await UserStatus(self.accounts, self.store).disable(self.tenant, name)

    async def enable(self, name):
        await UserStatus(self.accounts, self.store).enable(self.tenant, name)
        self.tokens[name] = await self.accounts.add_token(self.tenant, name, None, None)

    async def remember(self, memory):
        """What an answer to a request of another conversation would store."""
        arguments = {"amount": 1, "payee": memory.payee}
        answered = Request.model_construct(
            **dict.fromkeys(["id", "conversation_id"], "another"),
            **{"tenant": self.tenant, "owner": OWNER, "project": "shop"},
            **{"agent": "agent", "tool_name": "pay", "origin": "gate"},
            data=Permission(action="Pay", risk_level=memory.risk, arguments=arguments),
            response={"action": memory.action, "remember": "project", "bounds": memory.bounds},
            answered_by=memory.giver,
            closed_at=utcnow(),
        )
        grant = Grant.remembering(answered)

        def store(tx):
            tx.add(grant)

        await change(self.store, self.id, store)

    async def revoke_oldest_grant_of(self, name):
        grants = await self.store.read.grants.given_by(User(tenant=self.tenant, name=name))
        await Revocation(self.store).revoke_grant(self.admin, min(grant.id for grant in grants))

    @property
    def _conversations(self):
        return Conversations(self.app, self.store, self._scheduler, LIMITS)

    @property
    def _requests(self):
        return Requests(self.app, self.store, self._scheduler, Vault(Mock()), LIMITS)

    async def _signed_in(self, name):
        return (await self.accounts.authenticate(self.tokens[name])).user.through("api")


def _approval(rule, bank):
    async def preview(call):
        return f"{bank.balance - call['amount']} will be left"

    return Approval(
        title="Pay {amount} to {payee}" if rule.has_a_preview else None,
        preview=preview if rule.has_a_preview else None,
        deny_when=(lambda call: call["amount"] > rule.denies_above) if rule.denies_above else None,
        when=(lambda call: call["amount"] > rule.above) if rule.above else None,
        approvers=None if rule.approvers == Rule().approvers else rule.approvers,
        quorum=rule.quorum,
        allow_self=rule.allow_self,
        default_action="allow" if rule.allows_by_default else None,
        timeout_seconds=rule.timeout,
        escalate_after=rule.escalate_after,
        escalate_to=["group:directors"] if rule.escalate_after else (),
        allow_edit=rule.editable == Rule().editable or rule.editable,
        allow_remember=rule.allow_remember,
        risk_level=rule.risk,
    )
