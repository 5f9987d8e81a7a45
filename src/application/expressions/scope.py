"""The variables that an expression can read, and its evaluation within limits, off the loop."""

import asyncio
import pickle
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self, TypeVar

from celpy.evaluation import CELEvalError

from ...domain.records import JsonObject
from ...domain.text import trimmed
from ..isolation.child_pool import Budget, TooCostly, off_the_loop
from .cel_values import ExpressionError, as_text, to_cel
from .evaluation import Evaluation, Places
from .quick_evaluation import NotQuick, QuickEvaluation
from .syntax import templates_in

T = TypeVar("T")

# For one condition, or for all the expressions of one `with` or `outputs`.
MAX_SECONDS = 30

# After a variable's name: `.member` or `['member']`, unless that is a method.
_MEMBER = r"""\b(?:\.(\w++)(?!\s*+[(/])|\['([\w-]++)'\])?"""


@dataclass(frozen=True)
class Scope:
    """Each of its questions may raise `ExpressionError`."""

    variables: Mapping[str, Any]

    def given(self, **more: Any) -> Self:
        return type(self)({**self.variables, **more})

    async def is_true(self, text: str) -> bool:
        return await self._answer(Evaluation.is_true, text)

    async def asks_status(self, condition: str | None) -> bool:
        return condition is not None and await self._answer(Evaluation.asks_status, condition)

    async def allows(
        self, condition: str | None, *, failed: bool, cancelled: bool, skipped: bool = False
    ) -> bool:
        """A condition that does not ask how things stand holds only while all is well.

        `skipped` is for a job that needs a skipped one, which is neither a success nor a failure.
        """
        if condition is None:
            return not (failed or cancelled or skipped)
        return await self._answer(Evaluation.allows, condition, failed, cancelled, skipped)

    async def outlasts_a_cancel(self, condition: str | None) -> bool:
        try:
            return await self.allows(condition, failed=False, cancelled=True)
        except ExpressionError:
            return False

    async def value(self, source: str) -> Any:
        """Of one expression, without braces."""
        return await self._answer(Evaluation.value, source)

    async def filled(self, template: JsonObject) -> JsonObject:
        value: JsonObject = await self._answer(Evaluation.filled, template) if template else {}
        return value

    async def arguments(
        self, template: JsonObject, schema: JsonObject, places: Places | None = None
    ) -> JsonObject:
        """For a step to act on. `schema` says where a number is wanted as text."""
        if not template:
            return {}
        value: JsonObject = await self._answer(Evaluation.arguments, template, schema, places or {})
        return value

    async def text(self, template: str) -> str:
        return as_text(await self._answer(Evaluation.filled, template))

    async def items(self, for_each: str | list[Any]) -> Sequence[Any]:
        return await self._answer(Evaluation.items, for_each)

    async def _answer(self, question: Callable[..., T], written: Any, *more: Any) -> T:
        # Or a long row of quick ones would hold the loop as one slow one does.
        await asyncio.sleep(0)
        with suppress(NotQuick):
            quick = QuickEvaluation(self.variables)
            quick.charge_for(written)
            return question(quick, written, *more)
        return await off_the_loop(self._answer_apart, question, written, *more)

    def _answer_apart(self, question: Callable[..., T], written: Any, *more: Any) -> T:
        texts = [written] if isinstance(written, str) else list(templates_in(written))
        sent = {name: pickle.dumps(value) for name, value in self._read_by("\n".join(texts))}
        try:
            return Budget(MAX_SECONDS).run(_answer_from, sent, question, written, *more)
        except TooCostly as limit:
            shown = trimmed("`, `".join(texts), 500)
            raise ExpressionError(f"`{shown}` {limit}. Use a tool for it") from None

    def _read_by(self, text: str) -> Iterator[tuple[str, Any]]:
        """It may be more than is read. One step's outputs need not take all the others' along."""
        for name, value in self.variables.items():
            members = {dot or index for dot, index in re.findall(name + _MEMBER, text)}
            if members and "" not in members and isinstance(value, dict):
                yield name, {key: item for key, item in value.items() if key in members}
            elif members:
                yield name, value


def _answer_from(sent: dict[str, bytes], question: Callable[..., T], *arguments: Any) -> T:
    # The library's error for two errors quotes both, so under `all` it would double at each item.
    # Only this child process is changed.
    CELEvalError.__repr__ = object.__repr__  # type: ignore[method-assign]
    variables = {name: _received(pickled) for name, pickled in sent.items()}
    return question(Evaluation(variables), *arguments)


# A loop sends the same long list with each of its items.
@lru_cache(maxsize=8)
def _received(pickled: bytes) -> Any:
    return to_cel(pickle.loads(pickled))
