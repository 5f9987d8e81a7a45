"""How the API runs an approval's functions. A worker has its attempt's secrets at hand instead."""

from dataclasses import dataclass

from ...domain.approval import Approval
from ...domain.conversations import Conversation
from ...domain.secrets import Blanker
from ..agents.parameters import Arguments
from ..calls.call_rules import CallRules
from ..limits import Limits
from ..ports.storage.store import Store
from ..state.vault import Vault


@dataclass(frozen=True)
class RuleRunner:
    store: Store
    vault: Vault
    limits: Limits

    async def for_call(
        self, approval: Approval | None, arguments: Arguments, conversation: Conversation
    ) -> CallRules:
        blanker = Blanker()
        if approval and (approval.title or approval.preview or approval.deny_when):
            saved, answered, shared = await self.store.read.secrets.known_in(conversation)
            blanker.learn(self.vault.secrets_in(saved, answered))
            blanker.learn(self.vault.open(secret.sealed) for secret in shared)
        return CallRules(approval, arguments, self.limits.rule_timeout_seconds, blanker)
