"""What to suggest in place of a name that is not known."""

import difflib
from collections.abc import Iterable

_FOR_GITHUBS_NAMES = {
    "github": "Of it there are run_id, workflow, actor, event_name, event.inputs and "
    "event.schedule. Pass anything else as an input",
    "matrix": "Loop with `for-each` and `max-parallel`, and read `item`",
    "strategy": "In a `for-each`, read `index`",
    "vars": "Put it under `env`, or make it an input with a default",
    "runner": "Ask the machine itself, in a step with `run`",
    "hashFiles": "Use sha256sum, in a step with `run`",
}


def likely(given: object, known: Iterable[str]) -> str:
    names = list(known)
    if close := closest(given, names):
        return f"Did you mean {close}?"
    return f"There are: {', '.join(names[:30])}" if names else "There are none"


def closest(given: object, names: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_lower = {name.lower(): name for name in names}
    close = difflib.get_close_matches(str(given).lower(), by_lower, n=1, cutoff=cutoff)
    return by_lower[close[0]] if close else None


def in_place_of(name: str, known: Iterable[str]) -> str:
    """For a variable or a function."""
    return _FOR_GITHUBS_NAMES.get(name) or likely(name, known)
