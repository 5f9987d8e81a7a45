"""An agent's `output_type`: its JSON Schema, and the validation of a last reply against it."""

import inspect
import re
from typing import Any

from pydantic import PydanticUserError, TypeAdapter

from ...domain.errors import ConfigurationError, InvalidInput
from ...domain.records import JsonObject
from ...domain.text import well_formed, whole_json
from .parameters import Parameters

_FENCED = re.compile(r"```(?:json)?(.*)```", re.DOTALL | re.IGNORECASE)


class OutputType:
    def __init__(self, agent_name: str, kind: Any) -> None:
        value = inspect.Parameter("value", inspect.Parameter.KEYWORD_ONLY, annotation=kind)
        try:
            if isinstance(kind, str | dict | list):
                raise TypeError
            own = TypeAdapter(kind).json_schema()
            self._parameters = Parameters("Output", [value], {})
        except (PydanticUserError, ConfigurationError, TypeError):
            raise ConfigurationError(
                f"Agent {agent_name}: output_type must be a type that pydantic can read from JSON, "
                "such as a BaseModel, a dataclass, a TypedDict or list[str]."
            ) from None
        # Providers take only an object, so any other type is asked for as its `value`.
        self._is_wrapped = own.get("type") != "object"
        self.schema: JsonObject = well_formed(self._parameters.schema if self._is_wrapped else own)

    def value_in(self, reply: str) -> Any:
        """As JSON data. It belongs off the loop, and raises `InvalidInput`."""
        fenced = _FENCED.fullmatch(reply.strip())
        given = whole_json(fenced[1] if fenced else reply)
        if given is None:
            raise InvalidInput.at("", "it is not one JSON value, with nothing around it")
        is_wrapped = self._is_wrapped and isinstance(given, dict) and list(given) == ["value"]
        try:
            return self._parameters.validate(given if is_wrapped else {"value": given}).shown[
                "value"
            ]
        except InvalidInput as error:
            if is_wrapped:
                raise
            raise InvalidInput(
                *(e.model_copy(update={"field": e.field.partition(".")[2]}) for e in error.errors)
            ) from None
