"""What the parts of one attempt at a turn share."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..domain.secrets import Blanker
from .lease import Lease
from .limits import Limits
from .vault import Vault


@dataclass(frozen=True)
class Attempt:
    lease: Lease
    limits: Limits
    vault: Vault
    # Each tenant's own channel; `None` where Slack is not set up.
    slack_channels: Mapping[str, str] | None
    blanker: Blanker = field(default_factory=Blanker)
