"""Keeps secrets out of a request, without changing the answer that its tool gets."""

from typing import Any, TypeVar

from pydantic import BaseModel

from .asks import Clarification, Decision, EnvVar, MachineWait, Permission
from .secrets import BLANK, Blanker, Label

A = TypeVar("A", Clarification, Decision, EnvVar, Permission, MachineWait)

# Words that Sayso itself reads. A short secret that happens to occur in one must not break it.
_NEVER_BLANKED = ("type", "risk_level", "default_action", "name", "pattern")


def masked(ask: A, blanker: Blanker) -> A:
    """An option whose id holds a secret goes by its position instead."""
    label = _numbering()
    # The context is no part of a request's key, so it must not decide the numbers in the rest.
    shown: A = _blanked(ask.model_copy(update={"context": None}), blanker, label)
    shown = shown.model_copy(update={"context": _blanked(ask.context, blanker, label)})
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


def _numbering() -> Label:
    """Different secrets must not look alike: two options, or two keys of an object."""
    numbers: dict[str, int] = {}

    def label(hidden: str) -> str:
        number = numbers.setdefault(hidden, len(numbers) + 1)
        return BLANK if number == 1 else f"[secret {number}]"

    return label


def _blanked(value: Any, blanker: Blanker, label: Label) -> Any:
    if isinstance(value, BaseModel):
        parts = {k: _blanked(part, blanker, label) for k, part in value if k not in _NEVER_BLANKED}
        return value.model_copy(update=parts)
    if isinstance(value, list):
        return [_blanked(item, blanker, label) for item in value]
    return blanker.json(value, label)
