"""Keeps a tool from swallowing the exception that unwinds it.

`except BaseException` catches whatever is raised, and no exception is exempt. So the frames that
are being unwound are traced, as a debugger would trace them, and the exception is raised again
wherever one of them is about to drop it. `finally` blocks, `with` blocks and handlers that raise
again run as usual.
"""

import asyncio
import dis
import gc
import inspect
import sys
import weakref
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from itertools import pairwise
from types import CodeType, FrameType
from typing import Any

from ...domain.errors import HITLPendingException

# These catch an exception only to raise it later or elsewhere.
_TRUSTED_MODULES = ("sayso.", "asyncio.taskgroups", "anyio.", "concurrent.futures.", "threading")
_LINKS = (("cr_frame", "cr_await"), ("ag_frame", "ag_await"), ("gi_frame", "gi_yieldfrom"))
# They have no attribute for the generator or the coroutine that they drive.
_WRAPPERS = ("async_generator_asend", "async_generator_athrow", "coroutine_wrapper")
_RAISES = ("RAISE_VARARGS", "RERAISE")
_ALWAYS_JUMPS = ("JUMP_FORWARD", "JUMP_BACKWARD", "JUMP_BACKWARD_NO_INTERRUPT")


class Unwinding:
    def __init__(self, frames: Iterable[FrameType], *, at_once: bool = False) -> None:
        """With `at_once`, nothing has been raised yet, and the first of the frames does so."""
        guarded = [frame for frame in frames if not _is_trusted(frame)]
        self._must_raise = guarded[:1] if at_once else []
        self._handlers = {f: _Handlers() for f in guarded if f in self._must_raise or _catches(f)}

    def enforce(self) -> None:
        """In a thread it lasts to the end. On an event loop, call it before each step of a task."""
        if not self._handlers:
            return
        debugger, loop = sys.gettrace(), running_loop()
        if loop and debugger is not _trace_no_new_frame:
            loop.call_soon(sys.settrace, debugger)
        self._trace()

    def _trace(self) -> None:
        for frame in self._handlers:
            frame.f_trace = partial(self._on_event)
            frame.f_trace_opcodes = True
        sys.settrace(_trace_no_new_frame)

    def _on_event(self, frame: FrameType, event: str, argument: Any) -> None:
        if event != "opcode":
            return
        if frame in self._must_raise or self._handlers[frame].would_swallow(frame):
            self._must_raise = []
            # Python stops tracing when a trace function raises, and then lets go of that function.
            weakref.finalize(frame.f_trace, self._trace).atexit = False
            raise HITLPendingException


def running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


def running_frames() -> list[FrameType]:
    """Innermost first. Of the current task; or of the thread, if it runs no event loop."""
    frames, frame = [], inspect.currentframe()
    while frame := frame and frame.f_back:
        frames.append(frame)
    if running_loop() is None:
        return frames
    while frames and not frames[-1].f_code.co_flags & inspect.CO_COROUTINE:
        frames.pop()
    return frames


def suspended_frames(awaited: Any) -> Iterator[FrameType]:
    """Of a coroutine, and of all that it awaits."""
    if type(awaited).__name__ in _WRAPPERS:
        yield from suspended_frames(gc.get_referents(awaited)[0])
    for frame_name, awaited_name in _LINKS:
        if frame := getattr(awaited, frame_name, None):
            yield frame
            yield from suspended_frames(getattr(awaited, awaited_name))


class _Handlers:
    """Follows one frame through the exception handlers that it enters and leaves."""

    def __init__(self) -> None:
        # Above 1, clean-up code is handling an error of its own.
        self._depth = 0
        self._is_in_an_except = False
        # Where an `except*` goes on if it matches.
        self._star_clause_at: int | None = None

    def would_swallow(self, frame: FrameType) -> bool:
        instruction, following = _instructions(frame.f_code)[frame.f_lasti]
        if instruction.opname == "PUSH_EXC_INFO":
            self._depth += 1
            if self._depth == 1:
                self._is_in_an_except = following.opname == "POP_TOP"  # A bare `except:`.
            return False
        if instruction.opname == "POP_EXCEPT":
            self._depth = max(self._depth - 1, 0)
            return self._depth == 0 and following.opname != "RERAISE"
        if self._depth != 1:
            return False
        if instruction.opname == "CHECK_EG_MATCH":
            self._is_in_an_except, self._star_clause_at = False, _clause_after(frame)
        if instruction.opname == "CHECK_EXC_MATCH" or frame.f_lasti == self._star_clause_at:
            self._is_in_an_except = True
        if self._is_in_an_except and _cannot_raise(frame.f_code, frame.f_lasti):
            # It is a fallback and not clean-up, so none of it runs.
            self._is_in_an_except = False
            return True
        return False


def _trace_no_new_frame(frame: FrameType, event: str, argument: Any) -> None:
    """Python calls a frame's own trace function only while the thread has one too."""


def _is_trusted(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).startswith(_TRUSTED_MODULES)


def _clause_after(frame: FrameType) -> int:
    """The offset just past the next conditional jump."""
    return next(
        following.offset
        for at, (instruction, following) in _instructions(frame.f_code).items()
        if at > frame.f_lasti and instruction.opname.startswith("POP_JUMP")
    )


def _catches(frame: FrameType) -> bool:
    return any(
        instruction.opname == "POP_EXCEPT" and following.opname != "RERAISE"
        for instruction, following in _instructions(frame.f_code).values()
    )


@lru_cache(maxsize=1024)
def _instructions(code: CodeType) -> dict[int, tuple[dis.Instruction, dis.Instruction]]:
    """Each with the one after it, by its offset."""
    listed = list(dis.get_instructions(code))
    return {pair[0].offset: pair for pair in pairwise([*listed, listed[-1]])}


@lru_cache(maxsize=4096)
def _cannot_raise(code: CodeType, start: int) -> bool:
    """Whether the handler reaches its end from here, and meets no `raise` on any path."""
    ahead, seen, has_an_end = {start}, set[int](), False
    while ahead := ahead - seen:
        seen.add(offset := ahead.pop())
        instruction, following = _instructions(code)[offset]
        is_dropped = instruction.opname == "POP_EXCEPT" and following.opname != "RERAISE"
        if is_dropped or _ends_a_star_clause(instruction):
            has_an_end = True
            continue
        if instruction.opname in _RAISES:
            return False
        if instruction.opcode in dis.hasjrel:
            ahead.add(instruction.argval)
        if instruction.opname not in _ALWAYS_JUMPS:
            ahead.add(following.offset)
    return has_an_end


def _ends_a_star_clause(instruction: dis.Instruction) -> bool:
    """It begins the next one, or raises what they have all left: an intrinsic from Python 3.12."""
    names = f"{instruction.opname} {instruction.argrepr}"
    return instruction.opname == "CHECK_EG_MATCH" or "PREP_RERAISE_STAR" in names
