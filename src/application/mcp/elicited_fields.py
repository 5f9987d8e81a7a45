"""One field of an MCP server's form: how it is put to a person, and what the answer means."""

import json
import re
from contextlib import suppress
from datetime import date, datetime
from typing import Any

from ...domain.asks import Field, Option
from ...domain.records import JsonObject

_PATTERNS = {
    "integer": r"[-+]?[0-9]{1,100}",
    "number": r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,2})?",
    "boolean": "yes|no",
}
_DAY = "[0-9]{4}-[0-9]{2}-[0-9]{2}"
# Each with its name for a person, and its pattern.
_FORMATS = {
    "email": ("an email address, such as ada@example.com", r"[^@\s]+@[^@\s]+"),
    "uri": ("a full address, such as https://example.com", r"[A-Za-z][A-Za-z0-9+.\-]*:\S+"),
    "date": ("a date, such as 2030-12-31", _DAY),
    "date-time": (
        "a date and time, such as 2030-12-31T17:00:00Z",
        _DAY + r"T[0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]+)?(Z|[+\-][0-9]{2}:[0-9]{2})",
    ),
}
_CALENDAR = {"date": date.fromisoformat, "date-time": datetime.fromisoformat}
_BOUNDS = {
    "minimum": "At least {}.",
    "maximum": "At most {}.",
    "minLength": "At least {} characters.",
    "maxLength": "At most {} characters.",
    "minItems": "Choose at least {}.",
    "maxItems": "Choose at most {}.",
}


def form_field(name: str, field: JsonObject, *, is_required: bool) -> Field:
    choices = options(field)
    one = "|".join(re.escape(option.id) for option in choices) or _pattern(field)
    is_list = field.get("type") == "array"
    # A title such as "Yes" for `yes` says nothing new.
    listed = [o.id if o.label.lower() == o.id.lower() else f"{o.id} ({o.label})" for o in choices]
    hint = f"{'Any' if is_list else 'One'} of: {', '.join(listed)}" if listed else None
    return Field(
        name=name,
        label=field.get("title"),
        description=" ".join(filter(None, [explanation(field), hint])) or None,
        required=is_required and "default" not in field,
        secret=False,
        pattern=f"({one})(, ?({one}))*" if is_list and one else one,
        default_value=default_text(field),
    )


def explanation(field: JsonObject) -> str:
    """The server's description, and its rules in words."""
    kind = _FORMATS.get(field.get("format", ""))
    bounds = [words.format(field[bound]) for bound, words in _BOUNDS.items() if bound in field]
    return " ".join(filter(None, [field.get("description"), kind and f"Give {kind[0]}.", *bounds]))


def options(field: JsonObject) -> list[Option]:
    if field.get("type") == "boolean":
        labels = {"yes": "Yes", "no": "No"}
    else:
        labels = {text: label or text for text, (_, label) in _choices(field).items()}
    default = field.get("default")
    chosen = map(_as_text, default) if isinstance(default, list) else [default_text(field)]
    recommended = set(chosen)
    return [Option(id=i, label=label, recommended=i in recommended) for i, label in labels.items()]


def default_text(field: JsonObject) -> str | None:
    return None if field.get("default") in (None, "", []) else _as_text(field["default"])


def typed(value: str | list[str], field: JsonObject) -> Any:
    """What cannot be converted stays text, for the schema to refuse."""
    kind, choices = field.get("type"), _choices(field)
    if kind == "array" and isinstance(value, str):
        if value == default_text(field):
            return field["default"]
        value = [value] if value in choices else [item.strip() for item in value.split(",")]
    if not isinstance(value, str):
        return [typed(item, field.get("items", {})) for item in value]
    if value in choices:
        return choices[value][0]
    if kind == "boolean":
        return value == "yes"
    if kind in ("integer", "number") and re.fullmatch(_PATTERNS["integer"], value.strip()):
        return int(value)
    return (
        float(value) if kind == "number" and re.fullmatch(_PATTERNS[kind], value.strip()) else value
    )


def format_fault(value: Any, field: JsonObject) -> str | None:
    kind = field.get("format", "")
    if kind not in _FORMATS or not isinstance(value, str):
        return None
    name, pattern = _FORMATS[kind]
    with suppress(ValueError):
        if re.fullmatch(pattern, value) and _CALENDAR.get(kind, str)(value):
            return None
    return f"must be {name}"


def _pattern(field: JsonObject) -> str | None:
    kind = _FORMATS.get(field.get("format", ""))
    return kind[1] if kind else _PATTERNS.get(str(field.get("type")))


def _choices(field: JsonObject) -> dict[str, tuple[Any, str | None]]:
    """Each value and its title, by the text that a person gives for it."""
    source = field.get("items", field)
    titled = [item for item in source.get("oneOf") or source.get("anyOf") or [] if "const" in item]
    labels = {item["const"]: item.get("title") for item in titled}
    labels |= dict(zip(source.get("enum", []), source.get("enumNames", []), strict=False))
    values = source.get("enum") or labels
    return {str(v): (v, labels.get(v)) for v in values if v not in (None, "")}


def _as_text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(_as_text, value))
    return value if isinstance(value, str) else json.dumps(value)
