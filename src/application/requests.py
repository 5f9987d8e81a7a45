"""Settling a request. Every channel comes through here, and the first commit wins."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from pydantic import ValidationError

from ..domain.answers import Answer, EnvVarAnswer, PermissionAnswer
from ..domain.asks import EnvVar, Permission
from ..domain.errors import InvalidInput, NotFound, SecretUnreadable
from ..domain.records import JsonObject, utcnow
from ..domain.requests import AlreadySettled, Request
from ..domain.secrets import Blanker
from ..domain.users import User
from .agents import App
from .ports import Scheduler, Store, Transaction
from .recovery import signal_or_leave_to_recovery
from .turns import close_request
from .vault import Vault


@dataclass(frozen=True)
class Requests:
    app: App
    store: Store
    scheduler: Scheduler
    vault: Vault

    async def get(self, user: User, request_id: str) -> Request:
        request = await self.store.read.request(user, request_id)
        if request is None:
            raise NotFound("There is no such request.")
        return request

    async def respond(
        self, user: User, request_id: str, response: JsonObject, metadata: JsonObject | None = None
    ) -> Request:
        async def answer(tx: Transaction, pending: Request) -> Request:
            accepted = self._accepted(pending, response)
            if not isinstance(accepted, EnvVarAnswer):
                return pending.answered(
                    _public(accepted), by=user.name, at=utcnow(), metadata=metadata
                )
            assert isinstance(pending.data, EnvVar)
            blanker = Blanker()
            blanker.learn(pending.data.secrets_among(accepted.values))
            answered = pending.answered(
                _public(accepted),
                by=user.name,
                at=utcnow(),
                sealed=self.vault.seal(accepted.values),
                metadata=blanker.json(metadata),
            )
            if accepted.save:
                await self.vault.save_values(tx, answered)
            return answered

        def repeats(settled: Request) -> bool:
            return settled.answered_by == user.name and self._is_same_answer(settled, response)

        return await self._settle(user, request_id, answer, repeats)

    async def cancel(self, user: User, request_id: str, reason: str | None = None) -> Request:
        """Ends the request's call. Its turn goes on."""

        async def cancel(tx: Transaction, pending: Request) -> Request:
            return pending.cancelled(by=user.name, at=utcnow(), reason=reason)

        return await self._settle(user, request_id, cancel, lambda r: r.cancelled_by == user.name)

    async def _settle(
        self,
        user: User,
        request_id: str,
        close: Callable[[Transaction, Request], Awaitable[Request]],
        repeats: Callable[[Request], bool],
    ) -> Request:
        conversation_id = (await self.get(user, request_id)).conversation_id
        async with self.store.edit(conversation_id) as tx:
            request, now = await tx.request(request_id), utcnow()
            if not request.is_pending:
                if repeats(request):
                    return request
                raise AlreadySettled(request)
            # The deadline holds even when no worker is up to notice it.
            too_late = request.is_due(now)
            request = request.expired(now) if too_late else await close(tx, request)
            await close_request(tx, request)
            tx.conversation.wake_at = now
        signal = self.scheduler.deliver_response(conversation_id, request_id)
        await signal_or_leave_to_recovery(signal)
        if too_late:
            raise AlreadySettled(request)
        return request

    def _accepted(self, request: Request, response: JsonObject) -> Answer:
        try:
            answer = request.data.accept(response)
        except ValidationError as error:
            raise InvalidInput.of(error, "response") from None
        if isinstance(answer, PermissionAnswer) and answer.arguments is not None:
            return answer.replace(arguments=self._validated_edit(request, answer.arguments))
        return answer

    def _validated_edit(self, request: Request, arguments: JsonObject) -> JsonObject | None:
        """`None` for an edit that changes nothing."""
        assert isinstance(request.data, Permission)
        if arguments == request.data.arguments:
            return None
        agent = self.app.agents.get(request.agent)
        tool = agent.tools.get(request.tool_name) if agent else None
        if tool is None:
            raise InvalidInput.at("response.arguments", "the app no longer has this tool")
        shown = tool.parameters.validate(arguments, "response", "arguments").shown
        if tool.parameters.reproduce(shown, shown) is None:
            raise InvalidInput.at(
                "response.arguments",
                "this tool transforms its arguments, so an edit would not run as written; "
                "deny the call and say what you want instead",
            )
        return None if shown == request.data.arguments else shown

    def _is_same_answer(self, settled: Request, response: JsonObject) -> bool:
        try:
            answer = self._accepted(settled, response)
            values = answer.values if isinstance(answer, EnvVarAnswer) else {}
            return (_public(answer), values) == (settled.response, self.vault.values_of(settled))
        except (InvalidInput, SecretUnreadable):
            return False


def _public(answer: Answer) -> JsonObject:
    if isinstance(answer, EnvVarAnswer):
        return {"provided": sorted(answer.values), "save": answer.save}
    return {part: value for part, value in answer if value is not None}
