"""Runs the functions of an `Approval` on one call's arguments. Each fails to the safe side."""

import copy
import logging
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

from ...domain.approval import Approval
from ...domain.asks import Permission
from ...domain.preview_values import UnfitPreview, blanked, blocks_of
from ...domain.secrets import Blanker
from ...domain.text import trimmed, well_formed
from ..agents.parameters import Arguments
from ..isolation.user_code import Ending, run_user_code

log = logging.getLogger(__name__)

MAX_TITLE_CHARS = 300
_MAX_REASON_CHARS = 1000


class CallRules:
    """Each function runs at most once, so a commit that is tried again does not repeat it."""

    def __init__(
        self,
        approval: Approval | None,
        arguments: Arguments,
        timeout_seconds: float,
        blanker: Blanker,
    ) -> None:
        self.terms = approval or Approval()
        self.is_gated = approval is not None
        self._values = arguments.values
        self._seconds = timeout_seconds
        self._blanker = blanker
        self._endings: dict[str, Ending] = {}

    def about(self, other: Arguments) -> "CallRules":
        approval = self.terms if self.is_gated else None
        return CallRules(approval, other, self._seconds, self._blanker)

    async def need_a_yes(self) -> bool:
        if self.terms.when is None:
            return self.is_gated
        ending = await self._run("when", self.terms.when, _true_unless_false)
        return _has_failed(ending) or bool(ending.value)

    async def denial(self) -> str | None:
        """Why nobody may approve it, if that is so."""
        if self.terms.deny_when is None:
            return None
        ending = await self._run("deny_when", self.terms.deny_when, _reason_in)
        if _has_failed(ending):
            return "The rule could not be checked. The log has the cause."
        return ending.value and self._fit_to_show(ending.value, _MAX_REASON_CHARS)

    async def presented(self, ask: Permission) -> Permission:
        return await self.previewed(await self.titled(ask))

    async def titled(self, ask: Permission) -> Permission:
        return ask.replace(action=await self._title() or ask.action)

    async def previewed(self, ask: Permission) -> Permission:
        if self.terms.preview is None:
            return ask
        ending = await self._run("preview", self.terms.preview, blocks_of)
        if _has_failed(ending):
            return ask.without_preview(self._fit_to_show(self._fault_of(ending), _MAX_REASON_CHARS))
        return ask.replace(preview=[blanked(block, self._blanker.text) for block in ending.value])

    async def _title(self) -> str | None:
        title = self.terms.title
        if title is None:
            return None
        ending = await self._run("title", title if callable(title) else title.format_map, _text_in)
        if _has_failed(ending):
            return None
        line = " ".join(well_formed(self._blanker.text(ending.value)).split())
        return line if len(line) <= MAX_TITLE_CHARS else f"{line[: MAX_TITLE_CHARS - 1]}…"

    async def _run(
        self, name: str, function: Callable[[Any], Any], read: Callable[[Any], Any]
    ) -> Ending:
        if name not in self._endings:
            # A copy, so that it cannot change what runs.
            call = partial(function, copy.deepcopy(self._values))
            ending = await run_user_code(call, self._seconds)
            if name == "preview" and not _has_failed(ending):
                # Its rows may be lazy, and run a query as they are read.
                ending = await run_user_code(partial(read, ending.value), self._seconds)
            elif not _has_failed(ending):
                ending = _read(ending.value, read)
            if _has_failed(ending):
                trace = "".join(traceback.format_exception(ending.error)) if ending.error else ""
                fault = well_formed(self._blanker.text(trace or self._fault_of(ending)))
                log.error("An approval rule failed (%s): %s", name, fault)
            self._endings[name] = ending
        return self._endings[name]

    def _fault_of(self, ending: Ending) -> str:
        if ending.error is None:
            return f"It took longer than {self._seconds:g} s (SAYSO_RULE_TIMEOUT_SECONDS)."
        if isinstance(ending.error, UnfitPreview):
            return str(ending.error)
        return "".join(traceback.format_exception_only(ending.error)).strip()

    def _fit_to_show(self, text: str, limit: int) -> str:
        # Blanked first, or half a secret could survive at the cut.
        return trimmed(well_formed(self._blanker.text(text)), limit)


def _read(value: Any, read: Callable[[Any], Any]) -> Ending:
    try:
        return Ending(read(value))
    except Exception as error:
        return Ending(error=error)


def _has_failed(ending: Ending) -> bool:
    return ending.error is not None or ending.timed_out


def _true_unless_false(value: object) -> bool:
    """`None` is more likely a forgotten `return` than a no."""
    return value is None or bool(value)


def _reason_in(value: object) -> str | None:
    if not value:
        return None
    return value if isinstance(value, str) else "Nobody may approve such a call."


def _text_in(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"It returned {type(value).__name__}, not text.")
    return value
