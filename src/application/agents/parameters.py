"""A tool's parameters: their JSON Schema, and the validation of arguments against them."""

import inspect
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PydanticUserError,
    RootModel,
    Secret,
    SecretBytes,
    SecretStr,
    ValidationError,
    create_model,
)

from ...domain.errors import ConfigurationError, InvalidInput, Unavailable
from ...domain.records import JsonObject, same_json
from ...domain.text import MAX_JSON_DEPTH, as_json, too_deep
from ..schemas.annotated_patterns import BoundedValidator
from ..schemas.stringified_json import with_json_parsed


@dataclass(frozen=True)
class Arguments:
    """The same validated arguments in two forms: for the function, and for people."""

    values: dict[str, Any]
    shown: JsonObject


class Parameters:
    def __init__(
        self,
        tool_name: str,
        parameters: Sequence[inspect.Parameter],
        descriptions: Mapping[str, str],
    ) -> None:
        # Numbered fields with aliases: a parameter may be called `json`, `schema` or `_id`.
        self._names = {f"p{index}": parameter.name for index, parameter in enumerate(parameters)}
        declared: dict[str, Any] = {
            field: _field(parameter)
            for field, parameter in zip(self._names, parameters, strict=True)
        }
        try:
            config = ConfigDict(extra="forbid", allow_inf_nan=False)
            self._model = create_model(tool_name, __config__=config, **declared)
            self.schema: JsonObject = self._model.model_json_schema()
        except PydanticUserError as error:
            raise ConfigurationError(
                f"Tool {tool_name} has a parameter that JSON cannot express. Use types that "
                f"pydantic knows. ({error.message.splitlines()[0]})"
            ) from None
        if _is_lazy(self._model.__pydantic_core_schema__):
            raise ConfigurationError(
                f"Tool {tool_name} takes an Iterable, which cannot be checked before it runs. "
                "Use a list."
            )
        properties = self.schema["properties"]
        for parameter in parameters:
            if part := properties.get(parameter.name):
                texts = [*_texts_in(parameter.annotation), descriptions.get(parameter.name, "")]
                properties[parameter.name] = _described(part, texts)
        self._validator = BoundedValidator(self._model)
        # Whether `validate` may wait for another process, and so belongs off the loop.
        self.may_wait = self._validator.may_wait

    def validate(self, given: JsonObject, *path: str) -> Arguments:
        """Raises `InvalidInput`, with fields named under `path`."""
        try:
            return self._validated(given, path)
        except InvalidInput:
            # Only now, since a validator may take a string where the schema shows a list.
            if (parsed := with_json_parsed(given, self.schema)) == given:
                raise
        return self._validated(parsed, path)

    def _validated(self, given: JsonObject, path: tuple[str, ...]) -> Arguments:
        if too_deep(given):
            raise InvalidInput.at(".".join(path), f"is nested deeper than {MAX_JSON_DEPTH} levels")
        if unknown := sorted(given.keys() - self._names.values()):
            raise InvalidInput.at(".".join([*path, unknown[0]]), "the tool has no such parameter")
        try:
            parsed = self._validator.validate_json(json.dumps(given))
            shown = as_json(_as_shown(parsed))
        except ValidationError as error:
            raise InvalidInput.of(error, *path) from None
        except Unavailable:
            raise
        except Exception as error:
            # From a validator of the user's, which pydantic passes on unless it is a ValueError.
            raise InvalidInput.at(".".join(path), f"{type(error).__name__}: {error}") from error
        values = {name: getattr(parsed, field) for field, name in self._names.items()}
        return Arguments(values, shown)

    def reproduce(self, shown: JsonObject, original: JsonObject) -> Arguments | None:
        """Arguments that look exactly as `shown` did, or `None` if the tool no longer takes them.

        The original input serves where a validator transforms; `shown`, where a default varies.
        """
        for source in (original, shown):
            try:
                arguments = self.validate(source)
            except InvalidInput:
                continue
            if same_json(arguments.shown, shown):
                return arguments
        return None


def _field(parameter: inspect.Parameter) -> tuple[Any, Any]:
    annotation = Annotated[parameter.annotation, Field(alias=parameter.name)]  # type: ignore[name-defined]
    return annotation, ... if parameter.default is parameter.empty else parameter.default


def _texts_in(annotation: Any) -> Iterator[str]:
    """Of `Annotated[int, "text"]` and `Doc("text")`, also inside a union or a list."""
    if get_origin(annotation) is Annotated:
        yield from _texts_in(annotation.__origin__)
        notes = (getattr(note, "documentation", note) for note in annotation.__metadata__)
        yield from (inspect.cleandoc(note) for note in notes if isinstance(note, str))
    elif get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from _texts_in(argument)


def _described(schema: JsonObject, texts: list[str]) -> JsonObject:
    said = dict.fromkeys(filter(None, [schema.get("description"), *texts]))
    return dict(sorted((schema | {"description": "\n".join(said)}).items())) if said else schema


def _is_lazy(core_schema: Any) -> bool:
    if isinstance(core_schema, dict):
        return core_schema.get("type") == "generator" or _is_lazy(list(core_schema.values()))
    return isinstance(core_schema, list | tuple) and any(map(_is_lazy, core_schema))


def _as_shown(value: Any) -> Any:
    """The values themselves. `model_dump` would obey serializers, which can hide or alter them."""
    if isinstance(value, RootModel):
        return _as_shown(value.root)
    if isinstance(value, SecretStr | SecretBytes | Secret):
        # It came from the model, so it is in the transcript already.
        return _as_shown(value.get_secret_value())
    if isinstance(value, BaseModel):
        aliases = {name: field.validation_alias for name, field in type(value).model_fields.items()}
        names = {name: alias for name, alias in aliases.items() if isinstance(alias, str)}
        return {names.get(name, name): _as_shown(item) for name, item in value}
    if is_dataclass(value):
        return {field.name: _as_shown(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {key: _as_shown(item) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        # A set's order differs between processes, and would look like a change.
        return sorted(map(_as_shown, value), key=repr)
    if isinstance(value, list | tuple):
        return [_as_shown(item) for item in value]
    return value
