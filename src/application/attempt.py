"""What the parts of one attempt at a turn share."""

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
    blanker: Blanker = field(default_factory=Blanker)
