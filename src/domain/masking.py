"""Keeps secrets out of a request, without changing the answer that its tool gets."""

from typing import Any, TypeVar

from pydantic import BaseModel

from .asks import Clarification, Decision, EnvVar, MachineWait, Permission
from .secrets import Blanker

A = TypeVar("A", Clarification, Decision, EnvVar, Permission, MachineWait)

# Words that Sayso itself reads. A short secret that happens to occur in one must not break it.
_NEVER_BLANKED = ("type", "risk_level", "default_action", "name", "pattern")


def masked(ask: A, blanker: Blanker) -> A:
    """An option whose id holds a secret goes by its position instead."""
    shown: A = _blanked(ask, blanker)
    if isinstance(shown, Clarification | Decision):
        options = [
            option if option.id == real.id else option.replace(id=_stand_in(position))
            for position, (option, real) in enumerate(zip(shown.options, ask.options, strict=True))
        ]
        return shown.replace(options=options)
    return shown


def unmasked(choice: str, ask: Clarification | Decision) -> str:
    ids = {_stand_in(position): option.id for position, option in enumerate(ask.options)}
    return ids.get(choice, choice)


def _stand_in(position: int) -> str:
    return f"[option {position + 1}]"


def _blanked(value: Any, blanker: Blanker) -> Any:
    if isinstance(value, BaseModel):
        parts = {key: _blanked(part, blanker) for key, part in value if key not in _NEVER_BLANKED}
        return value.model_copy(update=parts)
    if isinstance(value, list):
        return [_blanked(item, blanker) for item in value]
    return blanker.json(value)
