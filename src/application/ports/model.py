"""The port to a language model."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Literal, Protocol

from ...domain.conversations import Usage
from ...domain.errors import SaysoError
from ...domain.records import JsonObject
from ...domain.transcript import Prompt

Effort = Literal["low", "medium", "high", "xhigh", "max"]
# Takes each piece of a text as it is written.
Listener = Callable[[str], None]


def unheard(piece: str) -> None:
    """For a text that nobody follows."""


@dataclass(frozen=True)
class ModelCall:
    prompt: Prompt
    messages: list[JsonObject]
    max_tokens: int
    effort: Effort | None
    # Who calls, and why. No provider is told, but a scripted model must know.
    agent: str = ""
    is_for_a_summary: bool = False


@dataclass(frozen=True)
class Reply:
    content: list[JsonObject]
    stop_reason: str
    usage: Usage
    # The positions in `content` of the calls whose arguments did not arrive whole.
    incomplete: Collection[int] = ()


class Model(Protocol):
    async def reply(
        self, call: ModelCall, on_text: Listener, on_thinking: Listener = unheard
    ) -> Reply:
        """Makes one try, with no retries. Returns a whole reply or raises `ModelError`."""

    async def context_tokens(self, model: str) -> int:
        """How many its context holds, or a safe guess. It never raises."""


class ModelError(SaysoError):
    """Unless a subclass says otherwise, waiting will not help and the messages are not at fault."""

    code = "model_error"


class ModelUnavailable(ModelError):
    """Trying again may help."""

    code = "model_unavailable"

    def __init__(self, message: str, retry_after: float = 0) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class AccountBlocked(ModelError):
    """It is out of credit, over its spend limit or on hold, until someone sees to that."""


class KeyRefused(ModelError):
    """Another worker may have a better one."""


class ModelRejected(ModelError):
    """The messages may be the cause, so sending them in a later turn may fail that turn too."""

    code = "model_rejected"


class ModelRefused(ModelRejected):
    code = "model_refused"


class PromptTooLong(ModelRejected):
    code = "prompt_too_long"


class EmptyReply(ModelError):
    code = "empty_reply"


class TooManyModelCalls(ModelError):
    code = "too_many_model_calls"


class TooManyTokens(ModelError):
    code = "too_many_tokens"


class InvalidOutput(ModelError):
    code = "invalid_output"


class InstructionsFailed(ModelError):
    code = "instructions_failed"
