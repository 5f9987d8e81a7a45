"""Bounds the patterns in a tool's annotations that pydantic would give to Python's `re`.

Those are a compiled `re.Pattern`, and any under `regex_engine="python-re"`. Pydantic's own engine
takes linear time, and keeps the rest.
"""

import re
from contextvars import ContextVar
from functools import partial
from typing import Any

from pydantic import BaseModel
from pydantic_core import PydanticKnownError, SchemaValidator, core_schema

from ..isolation.child_pool import Budget, TooCostly
from .patterns import MAX_SECONDS, matches

# These hold the user's values, which may look like schemas.
_NOT_SCHEMAS = ("default", "metadata", "serialization", "expected", "members")

_budget: ContextVar[Budget] = ContextVar("budget")


class BoundedValidator:
    """Validates as the model does, with one limit for all the patterns that a value meets."""

    def __init__(self, model: type[BaseModel]) -> None:
        self.may_wait = False
        schema = self._bounded(model.__pydantic_core_schema__, engine=None)
        self._validator: Any = model.__pydantic_validator__
        if self.may_wait:
            # Or a nested model would be left to the validator that its class already has.
            self._validator = SchemaValidator(schema, _use_prebuilt=False)

    def validate_json(self, text: str) -> Any:
        """Blocks, and raises `ValidationError`, or `TooCostly`."""
        token = _budget.set(Budget(MAX_SECONDS))
        try:
            return self._validator.validate_json(text)
        finally:
            _budget.reset(token)

    def _bounded(self, schema: Any, engine: str | None) -> Any:
        if type(schema) in (list, tuple):
            return type(schema)(self._bounded(part, engine) for part in schema)
        if not isinstance(schema, dict):
            return schema
        if not isinstance(schema.get("type"), str):
            return {name: self._bounded(part, engine) for name, part in schema.items()}
        engine = schema.get("config", schema).get("regex_engine", engine)
        pattern = schema.get("pattern") if schema["type"] == "str" else None
        if isinstance(pattern, re.Pattern) or (pattern and engine == "python-re"):
            self.may_wait = True
            return _checked_apart(schema, re.compile(pattern))
        return {
            key: part if key in _NOT_SCHEMAS else self._bounded(part, engine)
            for key, part in schema.items()
        }


def _checked_apart(schema: dict[str, Any], pattern: re.Pattern[str]) -> Any:
    """In pydantic's order: the pattern sees the text stripped, and before its case is changed."""
    rest: Any = {key: part for key, part in schema.items() if key not in ("pattern", "ref")}
    check = core_schema.no_info_plain_validator_function(partial(_matching, pattern))
    steps = [rest | {"to_lower": False, "to_upper": False}, check, rest]
    return core_schema.chain_schema(steps, ref=schema.get("ref"))


def _matching(pattern: re.Pattern[str], text: str) -> str:
    try:
        if matches(pattern.pattern, text, _budget.get(), whole=False, flags=pattern.flags):
            return text
    except TooCostly as limit:
        # No `ValueError`, or a union would go on to its next choice as if this one did not fit.
        raise TooCostly(f"checking a value against {pattern.pattern} {limit}") from None
    raise PydanticKnownError("string_pattern_mismatch", {"pattern": pattern.pattern})
