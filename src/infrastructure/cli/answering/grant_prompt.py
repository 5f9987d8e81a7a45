"""Takes an allow that is to be remembered, and says what it will cover before it is given."""

import re
from typing import Any

from pydantic import ValidationError

from ....domain.asks import Permission
from ....domain.bounds import Bounds
from ....domain.card_parts import inline, literal
from ....domain.errors import InvalidInput
from ....domain.records import JsonObject
from ....domain.requests import RequestView
from ..screen import confirms, read_afresh, say, say_ready
from .typed_json import exact_json

_SCOPES = {"c": "conversation", "p": "project"}
_FORMS = "same:NAME up_to:NAME=100 total:NAME=500 uses=5 hours=8"
_BOUND = re.compile(r"same:(.+)|(?:(up_to|total):(.+)|(uses|hours))=(\d{1,30}(?:\.\d+)?)")


async def remembered_allow(request: RequestView, ask: Permission) -> JsonObject | None:
    """`None` if the person thinks better of it."""
    typed = await read_afresh("Remember it for this [c]onversation, or the [p]roject:")
    if (scope := _SCOPES.get(typed.strip().lower()[:1])) is None:
        return None
    say(f"  Bounds are any of: {_FORMS}", dim=True)
    while True:
        try:
            bounds = _bounds_in(await read_afresh("Bounds (empty for none):"))
            limits = {} if bounds.is_empty else {"bounds": bounds.model_dump(exclude_defaults=True)}
            response = {"action": "allow", "remember": scope, **limits}
            ask.accept(response)
        except InvalidInput as error:
            say(str(error), fg="red")
        else:
            say_ready(_sentence(request, ask, scope, bounds))
            return response if await confirms("Approve this call, and give that?") else None


def _bounds_in(typed: str) -> Bounds:
    given: dict[str, Any] = {"same": [], "up_to": {}, "total": {}}
    for word in typed.split():
        if (found := _BOUND.fullmatch(word)) is None:
            raise InvalidInput.at(word, f"is not one of: {_FORMS}")
        same, limit, name, count, number = found.groups()
        if same:
            given["same"].append(same)
        elif limit:
            given[limit][name] = exact_json(number)
        elif count == "uses":
            given["uses"] = exact_json(number)
        else:
            given["seconds"] = float(number) * 3600
    try:
        return Bounds(**given)
    except ValidationError as error:
        raise InvalidInput.of(error, "bounds") from None


def _sentence(request: RequestView, ask: Permission, scope: str, bounds: Bounds) -> str:
    values, tool = ask.arguments or {}, inline(request.tool_name)
    what = f"requests {inline(literal(ask.action))} from" if ask.arguments is None else "calls to"
    whose = f" of {inline(request.owner)}'s" if request.outside else ""
    wide = f"any conversation{whose} in the project {inline(request.project)}"
    conditions = [
        *(f"{inline(name)} is {inline(literal(values[name]))}" for name in bounds.same),
        *(f"{inline(name)} is at most {most}" for name, most in bounds.up_to.items()),
        *(f"{inline(name)} adds up to at most {most}" for name, most in bounds.total.items()),
    ]
    return " ".join(
        [
            f"Approve without asking {f'up to {bounds.uses}' if bounds.uses else 'all'} later",
            f"{what} {tool} by the agent {inline(request.agent)}",
            f"in {wide if scope == 'project' else 'this conversation'},",
            f"as long as {' and '.join(conditions)}," if conditions else "whatever they hold,",
            f"for {bounds.seconds / 3600:g} h." if bounds.seconds else "with no time limit.",
        ]
    )
