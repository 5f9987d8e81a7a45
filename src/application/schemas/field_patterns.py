"""Checks the values of a form against its fields' patterns, within one limit for the whole form."""

from ...domain.asks import Field
from ..isolation.child_pool import Budget, TooCostly
from .patterns import MAX_SECONDS, matches


class FieldPatterns:
    """Its methods block, and so belong off the loop."""

    def __init__(self) -> None:
        self._budget = Budget(MAX_SECONDS)

    def fault_in(self, field: Field, value: str) -> str | None:
        try:
            if field.pattern is None or matches(field.pattern, value, self._budget, whole=True):
                return None
        except TooCostly as limit:
            return f"must match {field.pattern}, and checking this value {limit}"
        return f"must match {field.pattern}"

    def fitting(self, fields: list[Field], values: dict[str, str]) -> dict[str, str]:
        return {
            field.name: values[field.name]
            for field in fields
            if field.name in values and self.fault_in(field, values[field.name]) is None
        }
