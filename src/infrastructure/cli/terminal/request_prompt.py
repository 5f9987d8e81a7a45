"""Shows a request in the terminal, and takes its answer."""

import re
from typing import Any

from ....domain.asks import Clarification, Decision, EnvVar, MachineWait, Option, Permission
from ....domain.records import JsonObject
from ....domain.requests import RequestView
from ....domain.secrets import TOO_SHORT_TO_HIDE, is_too_short_to_hide
from ....domain.text import whole_json
from ...client.client import Client
from ...client.transport import APIError
from ..screen import forget_typed_ahead, one_line, read, say


def show(request: RequestView) -> None:
    ask = request.data
    risk = f", {request.risk_level} risk" if request.risk_level else ""
    asker = one_line(f"{request.agent} for {request.owner}")
    say(f"\n{one_line(request.title)}", bold=True, fg="yellow")
    say(f"  {request.type}{risk} · {asker} · {request.id}", dim=True)
    if request.sub_turn_id:
        say(f"  Asked by the sub-agent {request.agent}", fg="yellow")
    if request.outside:
        say("  Asked by an agent that runs elsewhere", dim=True)
    if request.asked_again_because:
        say(f"  Asked again. {one_line(request.asked_again_because)}", fg="yellow")
    if isinstance(ask, Permission):
        for part in (ask.description, ask.details, ask.arguments):
            _show_value(part)
        _show_value(ask.reason and f"The agent says: {ask.reason}")
    if request.edited_by:
        edit = f"{one_line(request.edited_by)} edited the arguments (revision {request.revision})."
        say(f"  {edit}", fg="yellow")
    _show_value(ask.context)
    if isinstance(ask, Clarification | Decision):
        for mark, option in _marked(ask).items():
            facts = ["recommended" * option.recommended, option.description, *option.risks]
            say(f"  {mark}. " + " · ".join(map(one_line, filter(None, [option.label, *facts]))))
    if request.quorum > 1:
        say(f"  {len(request.votes)} of {request.quorum} approvals", dim=True)
    if request.expires_at:
        say(f"  Expires {request.expires_at.astimezone():%F %T}", dim=True)


def settlement(request: RequestView) -> str:
    if request.status == "pending":
        return f"{len(request.votes)} of {request.quorum} approvals. Waiting for the others."
    if request.answered_by is None:
        endings = {"cancelled": "It was cancelled.", "expired": "It expired."}
        return endings.get(request.status, "The wait is over.")
    verb = {"allow": "Approved", "deny": "Denied"}.get((request.response or {}).get("action", ""))
    return f"{verb or 'Answered'} by {request.answered_by}."


async def answer(client: Client, request: RequestView) -> RequestView | None:
    """Asks until an answer is taken. `None` if the person leaves it, or may not answer it."""
    while True:
        show(request)
        forget_typed_ahead()
        response = await _response_to(request)
        if response is None:
            return None
        try:
            return await client.respond(request, response)
        except APIError as error:
            if error.status not in (403, 409, 422):
                raise
            say(str(error), fg="red")
            request = await client.request(request.id)
            if error.status == 403 or request.status != "pending":
                return None if error.status == 403 else request


def _marked(ask: Clarification | Decision) -> dict[str, Option]:
    """With a mark that no answer can be taken for: to "How many?", 2 must not mean the second."""
    is_numeric = any(re.match(r"\d", text) for o in ask.options for text in (o.id, o.label))
    prefix = "#" if is_numeric or ask.allow_custom else ""
    return {f"{prefix}{number}": option for number, option in enumerate(ask.options, 1)}


def _show_value(value: Any) -> None:
    if isinstance(value, dict):
        for name, item in value.items():
            say(f"  {one_line(name)}: {one_line(item)}")
    elif value is not None:
        say(f"  {one_line(value)}")


async def _response_to(request: RequestView) -> JsonObject | None:
    ask = request.data
    if isinstance(ask, MachineWait):
        return None
    if isinstance(ask, Permission):
        return await _verdict(ask)
    return await (_values(ask) if isinstance(ask, EnvVar) else _choice(ask))


async def _verdict(ask: Permission) -> JsonObject | None:
    arguments = ask.arguments or {}
    editable = [name for name in arguments if ask.may_edit(name)]
    choices = ["[y]es", "[n]o", *["[e]dit"] * bool(editable), "[l]ater"]
    while True:
        match (await read(f"Allow? {', '.join(choices)}:")).strip().lower():
            case "y" | "yes":
                return {"action": "allow"}
            case "n" | "no":
                return {"action": "deny", "reason": await read("Reason (optional):")}
            case "e" | "edit" if editable:
                edited = arguments | {n: await _edited(n, arguments[n]) for n in editable}
                _show_value(edited)
                if (await read("Allow with these? [y]es, [n]o:")).strip().lower() in ("y", "yes"):
                    return {"action": "allow", "arguments": edited}
            case "l" | "later":
                return None


async def _edited(name: str, old: Any) -> Any:
    """A value keeps its type: text stays text, and anything else is read as JSON."""
    while typed := await read(f"{one_line(name)} [{one_line(old)}]:"):
        value = typed if isinstance(old, str) else whole_json(typed)
        if value is not None or typed.strip() == "null":
            return value
        say("That is not JSON. Put text in double quotes.", fg="red")
    return old


async def _choice(ask: Clarification | Decision) -> JsonObject | None:
    is_several = isinstance(ask, Decision) and ask.max_selections > 1
    marks = list(_marked(ask))
    ways = [f"{marks[0]} to {marks[-1]}{', with commas' * is_several}"] if marks else []
    ways += ["your own answer"] * ask.allow_custom
    typed = (await read(f"{', or '.join(ways).capitalize()} (empty for later):")).strip()
    if not typed:
        return None
    ids = {mark: option.id for mark, option in _marked(ask).items()}
    if is_several:
        return {"decision": [ids.get(part.strip(), part.strip()) for part in typed.split(",")]}
    return {"decision" if isinstance(ask, Decision) else "answer": ids.get(typed, typed)}


async def _values(ask: EnvVar) -> JsonObject | None:
    values = {}
    for field in ask.fields:
        _show_value(field.description)
        hint = "empty for later" if field.required else "optional"
        label = one_line(field.label or field.name)
        values[field.name] = await read(f"{label} ({hint}):", hidden=field.secret)
        if field.secret and values[field.name] and is_too_short_to_hide(values[field.name]):
            say(TOO_SHORT_TO_HIDE, fg="yellow")
        if field.required and not values[field.name]:
            return None
    saves = ask.allow_save and (await read("Save for next time? [y/N]:")).strip().lower()
    return {"values": values, "save": saves in ("y", "yes")}
