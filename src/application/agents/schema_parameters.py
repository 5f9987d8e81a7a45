"""The parameters of a tool that comes with a JSON Schema in place of annotations."""

import json
from collections.abc import Callable
from typing import Any, TypeVar

from ...domain.errors import FieldError, InvalidInput
from ...domain.records import JsonObject
from ...domain.text import MAX_JSON_DEPTH, too_deep, trimmed
from ..isolation.child_pool import Budget, TooCostly
from ..schemas.schema_checks import faults_in_value
from ..schemas.schema_drafts import UnusableSchema, check_size, modernized
from .parameters import Arguments, Parameters

T = TypeVar("T")

MAX_SECONDS = 5


class SchemaParameters(Parameters):
    """Making one and `validate` both wait for another process, and so belong off the loop."""

    may_wait = True

    def __init__(self, schema: Any) -> None:
        """Takes a schema of any draft. Raises `UnusableSchema`."""
        self.schema = within_limits(modernized, schema)
        self._text = json.dumps(self.schema)

    def validate(self, given: JsonObject, *path: str) -> Arguments:
        if too_deep(given):
            raise InvalidInput.at(".".join(path), f"is nested deeper than {MAX_JSON_DEPTH} levels")
        try:
            faults = Budget(MAX_SECONDS).run(faults_in_value, self._text, given)
        except TooCostly as limit:
            faults = [([], f"checking it against the schema {limit}")]
        if faults:
            raise InvalidInput(
                *(
                    FieldError(field=".".join(map(str, [*path, *at])), message=trimmed(fault, 200))
                    for at, fault in faults
                )
            )
        return Arguments(given, given)


def within_limits(read: Callable[[Any], T], schema: Any) -> T:
    """For whatever reads a schema that comes from outside. Raises `UnusableSchema`."""
    check_size(schema)
    try:
        return Budget(MAX_SECONDS).run(read, schema)
    except TooCostly as limit:
        raise UnusableSchema(f"{limit} to read") from None
