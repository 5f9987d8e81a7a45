"""What the parts of one attempt at a turn share."""

from contextvars import ContextVar
from dataclasses import dataclass, field

from ..domain.secrets import Blanker
from .lease import Lease
from .limits import Limits
from .vault import Vault

# Lets a log formatter blank secrets in whatever a tool, or a library under it, logs.
current_blanker: ContextVar[Blanker | None] = ContextVar("current_blanker", default=None)


@dataclass(frozen=True)
class Attempt:
    lease: Lease
    limits: Limits
    vault: Vault
    blanker: Blanker = field(default_factory=Blanker)
