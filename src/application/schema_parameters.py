"""The parameters of a tool that comes with a JSON Schema in place of annotations."""

from itertools import islice

from jsonschema import Draft202012Validator
from jsonschema.validators import validator_for
from referencing import Registry
from referencing.exceptions import Unresolvable

from ..domain.errors import FieldError, InvalidInput
from ..domain.records import JsonObject
from ..domain.text import MAX_JSON_DEPTH, too_deep, trimmed
from .parameters import Arguments, Parameters


class SchemaParameters(Parameters):
    def __init__(self, schema: JsonObject) -> None:
        """Raises `jsonschema.SchemaError`."""
        kind = validator_for(schema, default=Draft202012Validator)
        kind.check_schema(schema)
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
        except (Unresolvable, RecursionError):
            raise InvalidInput.at(".".join(path), "the tool's schema cannot be resolved") from None
        if errors:
            raise InvalidInput(*errors)
        return Arguments(given, given)
