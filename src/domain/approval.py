"""When a tool call needs a person's approval, and on what terms."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from enum import Enum
from typing import Final, get_args

from .answers import Action
from .asks import RiskLevel
from .errors import ConfigurationError
from .records import JsonObject

MAX_WAIT_SECONDS = 10 * 365 * 24 * 3600


class Default(Enum):
    """Stands for "as the settings say", since `None` means "without limit"."""

    DEFAULT = "default"


DEFAULT: Final = Default.DEFAULT
Wait = float | None | Default


def check_wait(seconds: object) -> None:
    if seconds is None or seconds is DEFAULT:
        return
    if not isinstance(seconds, int | float) or not 0 < seconds <= MAX_WAIT_SECONDS:
        raise ConfigurationError(
            f"timeout_seconds is {seconds!r}. Give a number above 0 and up to ten years, "
            "or None for no limit."
        )


@dataclass(frozen=True, kw_only=True)
class Approval:
    """The terms of a tool's approval gate.

    Attributes:
        when: Given the validated arguments, says whether this call needs approval. If it raises
            an error, a person is asked.
        risk_level: Shown to the approver.
        timeout_seconds: How long to wait; `None` is without limit.
        default_action: What happens on expiry. Only "allow" runs the tool.
    """

    when: Callable[[JsonObject], bool | Awaitable[bool]] | None = None
    risk_level: RiskLevel = "medium"
    timeout_seconds: Wait = DEFAULT
    default_action: Action | None = None

    def __post_init__(self) -> None:
        check_wait(self.timeout_seconds)
        if self.when is not None and not callable(self.when):
            raise ConfigurationError("when must be a function of the call's arguments.")
        if self.risk_level not in get_args(RiskLevel):
            raise ConfigurationError(f"risk_level must be one of {get_args(RiskLevel)}.")
        if self.default_action not in (None, *get_args(Action)):
            raise ConfigurationError(f"default_action must be None or one of {get_args(Action)}.")
