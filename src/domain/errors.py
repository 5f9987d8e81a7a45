"""Every error that Sayso raises on purpose. A `code` is stable: clients may branch on it."""

from typing import Any, ClassVar, Self

from pydantic import BaseModel, Field, ValidationError


class SaysoError(Exception):
    """The root of Sayso's errors."""

    code: ClassVar[str] = "error"


def with_advice(error: BaseException) -> str:
    """For operators. An error's notes give the cause and the fix, which no API caller is told."""
    return " ".join([str(error), *getattr(error, "__notes__", ())])


class ConfigurationError(SaysoError):
    """An app, a setting or the machine is not set up right. The message names the fix."""


class FieldError(BaseModel):
    field: str
    message: str
    line: int | None = Field(None, description="In a file.", exclude_if=lambda line: line is None)

    def __str__(self) -> str:
        where = [f"line {self.line}"] * (self.line is not None) + [self.field] * bool(self.field)
        return ": ".join([*where, self.message])


class InvalidInput(SaysoError):
    """Names each field at fault and never repeats its value, which may be a secret."""

    code = "invalid_input"

    def __init__(self, *errors: FieldError) -> None:
        super().__init__("; ".join(map(str, errors)))
        self.errors = errors

    @classmethod
    def at(cls, field: str, message: str) -> Self:
        return cls(FieldError(field=field, message=message))

    @classmethod
    def of(cls, error: ValidationError, *parents: str) -> Self:
        return cls(
            *(
                FieldError(field=".".join(map(str, (*parents, *item["loc"]))), message=item["msg"])
                for item in error.errors()[:20]
            )
        )


class Unauthenticated(SaysoError):
    code = "unauthenticated"


class Forbidden(SaysoError):
    code = "forbidden"


class AskOnly(Forbidden):
    def __init__(self) -> None:
        super().__init__(
            "This token is ask-only. It can open, read, claim and cancel its own requests, and use "
            "the gateways."
        )


class NotFound(SaysoError):
    """Also raised for what the caller may not see, so that its existence does not leak."""

    code = "not_found"


class Conflict(SaysoError):
    code = "conflict"


class ConversationBusy(Conflict):
    code = "conversation_busy"


class NothingToRetry(Conflict):
    code = "nothing_to_retry"


class NotQueued(Conflict):
    code = "not_queued"


class IdempotencyKeyReused(Conflict):
    code = "idempotency_key_reused"


class FileTooLarge(SaysoError):
    code = "file_too_large"


class UnsupportedFile(SaysoError):
    code = "unsupported_file"


class OverLimit(SaysoError):
    """Too much at once. Trying again later may work."""

    def __init__(self, message: str, retry_seconds: int = 5) -> None:
        super().__init__(message)
        self.retry_seconds = retry_seconds


class QueueFull(OverLimit):
    code = "queue_full"


class RateLimited(OverLimit):
    code = "rate_limited"


class TooManyStreams(OverLimit):
    code = "too_many_streams"


class Unavailable(SaysoError):
    """A server that Sayso depends on cannot be reached. Trying again later may work."""

    code = "unavailable"


class RestoreNoticed(Unavailable):
    def __init__(self) -> None:
        super().__init__(
            "The database was restored from a dump, so no work is done until an operator has run "
            "`sayso restored`."
        )


class SecretUnreadable(SaysoError):
    """A stored secret was encrypted with another key."""


class HITLTimeoutException(SaysoError):
    """Raised in a tool when its request expired and had no default."""


class HITLCancelledException(SaysoError):
    """Raised in a tool when a person cancelled its request instead of answering."""


class ToolFailed(SaysoError):
    """A failure that one of Sayso's own tools has put into words, so it needs no traceback."""

    def __init__(
        self, message: str, outputs: dict[str, Any] | None = None, *, is_denial: bool = False
    ) -> None:
        super().__init__(message)
        self.outputs = outputs
        self.is_denial = is_denial


class CallbackError(SaysoError):
    """Raised in a tool when the service that it waited for reported a failure."""

    def __init__(self, error: object, data: object = None) -> None:
        super().__init__(f"The service reported a failure: {error or 'it gave no reason'}")
        self.error = error
        self.data = data


class HITLPendingException(BaseException):
    """Unwinds a tool that has to wait for a person. A handler that drops it does not run."""
