"""`gather(return_exceptions=True)` hands over an error as a result, and an error is true.

Where that result should have been a permission's bool, it must be false.
"""

from collections.abc import Collection, Iterator
from contextlib import suppress
from types import FrameType


def is_gathering_errors(caller: FrameType) -> bool:
    is_gather = caller.f_code.co_qualname.startswith("gather.")
    return is_gather and bool(caller.f_locals.get("return_exceptions"))


def as_a_result(error: BaseException, unpermitted: Collection[BaseException]) -> BaseException:
    """A false copy, if the error is one of those or was caused by one."""
    for cause in _with_causes(error, set()):
        if any(cause is each for each in unpermitted):
            with suppress(TypeError):
                return _false_copy(error)
            return _false_copy(cause)
    return error


def _false_copy(error: BaseException) -> BaseException:
    """It is true again once it is raised, since libraries write `if error:`."""
    real = type(error)
    members = {"__bool__": lambda self: self.__traceback__ is not None}
    kind: type[BaseException] = type(real.__name__, (real,), members)
    copy = kind.__new__(kind, *error.args)
    vars(copy).update(vars(error))
    copy.__cause__ = error
    return copy


def _with_causes(error: BaseException | None, seen: set[int]) -> Iterator[BaseException]:
    if error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        grouped = error.exceptions if isinstance(error, BaseExceptionGroup) else ()
        for cause in (error.__cause__, error.__context__, *grouped):
            yield from _with_causes(cause, seen)
