"""The parameters of a tool that comes with a JSON Schema in place of annotations."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from jsonschema import Draft202012Validator, ValidationError
from jsonschema.validators import extend, validator_for
from referencing import Registry
from referencing.exceptions import Unresolvable

from ..domain.errors import FieldError, InvalidInput
from ..domain.records import JsonObject
from ..domain.text import MAX_JSON_DEPTH, too_deep, trimmed
from .parameters import Arguments, Parameters


def _pattern(validator: Any, pattern: str, value: Any, schema: Any) -> Iterator[ValidationError]:
    """One that only JavaScript can read is left for the server to check."""
    with suppress(re.error):
        if isinstance(value, str) and not re.search(pattern, value):
            yield ValidationError(f"must match {pattern}")


class SchemaParameters(Parameters):
    def __init__(self, schema: JsonObject) -> None:
        """Raises `jsonschema.SchemaError`."""
        kind: Any = validator_for(schema, default=Draft202012Validator)
        kind.check_schema(schema, format_checker=None)
        kind = extend(kind, {"pattern": _pattern})  # type: ignore[no-untyped-call]
        self.schema = schema
        # An empty registry, or a `$ref` could make this process fetch any URL.
        self._validator = kind(schema, registry=Registry())

    def validate(self, given: JsonObject, *path: str) -> Arguments:
        if too_deep(given):
            raise InvalidInput.at(".".join(path), f"is nested deeper than {MAX_JSON_DEPTH} levels")
        try:
            errors = [
                FieldError(
                    field=".".join(map(str, [*path, *error.path])),
                    message=trimmed(error.message, 200),
                )
                for error in islice(self._validator.iter_errors(given), 20)
            ]
        except (Unresolvable, RecursionError, re.error):
            raise InvalidInput.at(".".join(path), "the tool's schema cannot be resolved") from None
        if errors:
            raise InvalidInput(*errors)
        return Arguments(given, given)
