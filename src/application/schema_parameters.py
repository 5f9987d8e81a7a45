"""The parameters of a tool that comes with a JSON Schema in place of annotations."""

import json
from contextlib import suppress

from jsonschema import SchemaError

from ..domain.errors import FieldError, InvalidInput
from ..domain.records import JsonObject, digest
from ..domain.text import MAX_JSON_DEPTH, too_deep, trimmed
from .bounded import Budget, TooCostly
from .parameters import Arguments, Parameters
from .schema_checks import fault_in_schema, faults_in_value

MAX_SCHEMA_CHARS = 1_000_000
MAX_SECONDS = 5

_MOST_REMEMBERED = 4096
# By a schema's digest. A server's tools are listed again and again, and seldom change.
_faults: dict[str, str | None] = {}


class SchemaParameters(Parameters):
    """Making one and `validate` both wait for another process, and so belong off the loop."""

    may_wait = True

    def __init__(self, schema: JsonObject) -> None:
        """Raises `jsonschema.SchemaError`, also for a schema that is over a limit."""
        try:
            self._text = json.dumps(schema, ensure_ascii=False)
        except RecursionError:
            raise SchemaError("it is nested too deeply") from None
        if len(self._text) > MAX_SCHEMA_CHARS:
            raise SchemaError(f"it is over {MAX_SCHEMA_CHARS} characters")
        if fault := _fault_in(self._text):
            raise SchemaError(fault)
        self.schema = schema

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


def _fault_in(schema_text: str) -> str | None:
    key = digest(schema_text)
    with suppress(KeyError):
        return _faults[key]
    try:
        fault = Budget(MAX_SECONDS).run(fault_in_schema, schema_text)
    except TooCostly as limit:
        fault = f"checking it {limit}"
    if len(_faults) >= _MOST_REMEMBERED:
        _faults.clear()
    _faults[key] = fault = fault and trimmed(fault, 500)
    return fault
