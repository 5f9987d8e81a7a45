"""Where in a job a list of steps is, and what its expressions can read there."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ....domain.records import JsonObject
from ....domain.runbooks import Step
from ....domain.runs import Progress, StepRecord
from ....domain.text import trimmed
from ...expressions.cel_values import ExpressionError, as_text
from ...expressions.scope import Scope
from ...expressions.syntax import OPENING, parts_of
from ...runbooks.variables import own_job_as_read, step_as_read

_MAX_NAME_CHARS = 200


@dataclass(frozen=True)
class Frame:
    path: str
    # What is the same throughout the job.
    base: Scope
    # It goes on after a cancel.
    is_protected: bool = False
    # It runs because something has failed, and so runs again in a retry.
    is_clean_up: bool = False
    # Of the list of steps so far.
    status: Progress = "completed"
    env: Mapping[str, str] = field(default_factory=dict)
    # Of the loops around it.
    items: Mapping[str, Any] = field(default_factory=dict)
    # By their ids: the steps that have ended, as they are stored and as they are read.
    ended: JsonObject = field(default_factory=dict)
    _read: JsonObject = field(default_factory=dict)

    @property
    def scope(self) -> Scope:
        own = {"steps": self._read, "env": self.env, "job": own_job_as_read(self.status)}
        return self.base.given(**own | dict(self.items))

    def given(self, **items: Any) -> Self:
        return replace(self, items={**self.items, **items})

    def seeing(self, ended: JsonObject) -> Self:
        read = {name: step_as_read(stored) for name, stored in ended.items()}
        return replace(self, ended=self.ended | ended, _read=self._read | read)

    def after(self, step: Step, record: StepRecord) -> Self:
        own = record.as_read() | {"is_tolerated": step.continue_on_error}
        return self.seeing((record.carried or {}) | ({step.id: own} if step.id else {}))

    async def with_env(self, env: Mapping[str, str] | None) -> Self:
        if not env:
            return self
        values = await self.scope.arguments(dict(env), {"additionalProperties": {"type": "string"}})
        return replace(self, env={**self.env, **{n: as_text(v) for n, v in values.items()}})


async def name_in(scope: Scope, template: str | None) -> str | None:
    """On one line. A name fails nothing, so what cannot be worked out yet is left as dots."""
    if template is None or OPENING not in template:
        return template

    async def text_of(source: str) -> str:
        try:
            return await scope.text(f"{OPENING} {source} }}}}")
        except ExpressionError:
            return "…"

    try:
        parts = [p if isinstance(p, str) else await text_of(p.source) for p in parts_of(template)]
    except ExpressionError:
        return template
    name = trimmed("".join(parts), _MAX_NAME_CHARS)
    return " ".join(name.replace("\0", " ").split())
