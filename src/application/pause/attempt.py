"""What the parts of one attempt at a turn share."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from ...domain.model_names import Provider
from ...domain.secrets import Blanker, SavedSecret
from ..limits import Limits
from ..ports.cache.counters import Counters
from ..ports.channel import NoticeChannel
from ..retries import with_retries
from ..state.lease import Lease
from ..state.vault import Vault


@dataclass(frozen=True)
class Attempt:
    lease: Lease
    limits: Limits
    vault: Vault
    counters: Counters
    # Where other services reach the API.
    base_url: str
    channels: Sequence[NoticeChannel]
    # Those that the app's agents use, and whose keys the worker therefore holds.
    providers: Collection[Provider] = ()
    blanker: Blanker = field(default_factory=Blanker)
    # The values of the secrets that its driver may pass to a tool, by their references.
    shared_secrets: dict[str, str] = field(default_factory=dict, repr=False)
    # The calls that `deny_when` has denied, each with the reply that first made it.
    ruled_out: dict[str, str] = field(default_factory=dict)

    async def learn_secrets(self) -> list[SavedSecret]:
        """Has the blanker learn what a tool here may have been given. Returns the saved ones."""
        lease = self.lease
        saved, answered, shared = await with_retries(
            lambda: lease.read.secrets.known_in(lease.conversation)
        )
        self.shared_secrets.update({s.reference: self.vault.open(s.sealed) for s in shared})
        self.blanker.learn([*self.vault.secrets_in(saved, answered), *self.shared_secrets.values()])
        return saved
