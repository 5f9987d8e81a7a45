"""What the parts of one attempt at a turn share."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..domain.secrets import Blanker, SavedSecret
from .lease import Lease, patiently
from .limits import Limits
from .vault import Vault


@dataclass(frozen=True)
class Attempt:
    lease: Lease
    limits: Limits
    vault: Vault
    # Where other services reach the API.
    base_url: str
    # Each tenant's own channel; `None` where Slack is not set up.
    slack_channels: Mapping[str, str] | None
    blanker: Blanker = field(default_factory=Blanker)

    async def learn_secrets(self) -> list[SavedSecret]:
        """Has the blanker learn what a tool here may have been given. Returns the saved ones."""
        lease = self.lease
        saved, answered = await patiently(lambda: lease.read.secrets_for(lease.conversation))
        self.blanker.learn(self.vault.secrets_in(saved, answered))
        return saved
