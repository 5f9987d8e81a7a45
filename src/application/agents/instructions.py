"""Instructions that a function makes for each turn."""

import inspect
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...domain.conversations import Conversation
from ...domain.errors import ConfigurationError
from ...domain.users import User

MakeInstructions = Callable[..., str | Awaitable[str]]

_IN_ORDER = ("user", "project")


@dataclass(frozen=True)
class _Place:
    """What a tool's `ctx` says of where it runs."""

    user: str
    tenant: str
    project: str
    conversation_id: str


class InstructionsFunction:
    def __init__(self, agent_name: str, function: MakeInstructions) -> None:
        self._function = function
        # What each parameter is given, by its name if that says, and otherwise by its place.
        self._positional: list[str] = []
        self._named: list[str] = []
        for place, parameter in enumerate(inspect.signature(function).parameters.values()):
            is_known = parameter.name in (*_IN_ORDER, "ctx")
            is_optional = parameter.default is not parameter.empty
            if parameter.kind is parameter.VAR_POSITIONAL:
                self._positional += _IN_ORDER[place:]
            elif is_known and parameter.kind is parameter.KEYWORD_ONLY:
                self._named.append(parameter.name)
            elif is_known and place == len(self._positional):
                self._positional.append(parameter.name)
            elif is_known:
                self._named.append(parameter.name)
            elif is_optional or parameter.kind is parameter.VAR_KEYWORD:
                continue
            elif place < len(_IN_ORDER) and parameter.kind is not parameter.KEYWORD_ONLY:
                self._positional.append(_IN_ORDER[place])
            else:
                raise ConfigurationError(
                    f"Agent {agent_name}: its instructions are given a user and a project, and "
                    f"have no value for {parameter.name}."
                )

    def for_the_owner(self, user: User, of: Conversation) -> Callable[[], Any]:
        place = _Place(of.owner, of.tenant, of.project, of.id)
        values = {"user": user, "project": of.project, "ctx": place}
        return partial(
            self._function,
            *(values[name] for name in self._positional),
            **{name: values[name] for name in self._named},
        )
