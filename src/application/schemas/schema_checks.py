"""What is asked of `jsonschema`. It has no limits of its own, so this runs under a `Budget`."""

import json
import re
from collections.abc import Hashable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from itertools import islice
from types import SimpleNamespace
from typing import Any

from jsonschema import (
    Draft202012Validator,
    ValidationError,
    _keywords,
    _legacy_keywords,
    _utils,
)
from jsonschema.validators import extend
from referencing import Registry
from referencing.exceptions import Unresolvable

from .patterns import in_linear_time

# The path to a value, and what is wrong with it.
Fault = tuple[list[str | int], str]

_MOST_FAULTS = 20


def faults_in_value(schema_text: str, value: Any) -> list[Fault]:
    """The schema is of draft 2020-12."""
    _mend_the_library()
    try:
        errors = islice(_validator(schema_text).iter_errors(value), _MOST_FAULTS)
        return [(list(error.path), error.message) for error in errors]
    except (Unresolvable, RecursionError, OverflowError, re.error):
        return [([], "the tool's schema cannot be resolved")]


@lru_cache(maxsize=32)
def _validator(schema_text: str) -> Any:
    schema = json.loads(schema_text)
    kind = extend(Draft202012Validator, {"pattern": _pattern})  # type: ignore[no-untyped-call]
    # An empty registry, or a `$ref` could make this process fetch any URL.
    return kind(schema, registry=Registry())


@cache
def _mend_the_library() -> None:
    """Four keywords call `re.search`, and none has a hook. Only a child process is changed."""
    for module in (_keywords, _legacy_keywords, _utils):
        vars(module)["re"] = SimpleNamespace(search=_search)
    vars(_keywords)["uniq"] = _are_unique


def _search(pattern: str, text: str) -> bool:
    compiled = re.compile(pattern)
    found = in_linear_time(pattern, text, whole=False)
    return compiled.search(text) is not None if found is None else found


def _pattern(validator: Any, pattern: str, value: Any, schema: Any) -> Iterator[ValidationError]:
    """One that only JavaScript can read is left for the server to check."""
    with suppress(re.error):
        if isinstance(value, str) and not _search(pattern, value):
            yield ValidationError(f"must match {pattern}")


def _are_unique(items: list[Any]) -> bool:
    """The library compares each object with every other."""
    return len(set(map(_frozen, items))) == len(items)


def _frozen(value: Any) -> Hashable:
    if isinstance(value, dict):
        return frozenset((key, _frozen(item)) for key, item in value.items())
    if isinstance(value, list):
        return (list, *map(_frozen, value))
    # To JSON Schema, 1 is 1.0 and is not true.
    return isinstance(value, bool), value
