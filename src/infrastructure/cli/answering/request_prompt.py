"""Takes the answer to a request in the terminal."""

from contextlib import suppress
from typing import Any

from ....domain.argument_parts import edit_between
from ....domain.asks import Clarification, Decision, EnvVar, MachineWait, Permission
from ....domain.errors import InvalidInput
from ....domain.records import JsonObject
from ....domain.requests import RequestView
from ....domain.secrets import TOO_SHORT_TO_HIDE, is_too_short_to_hide
from ....domain.text import whole_json
from ...client.client import Client
from ...client.transport import APIError
from ..screen import confirms, one_line, read_afresh, say
from .grant_prompt import remembered_allow
from .request_display import marked, show, show_parts
from .typed_json import exact_json


async def answer(client: Client, request: RequestView) -> RequestView | None:
    """Asks until an answer is taken. `None` if the person leaves it, or may not answer it."""
    while True:
        show(request)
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


async def _response_to(request: RequestView) -> JsonObject | None:
    ask = request.data
    if isinstance(ask, MachineWait):
        return None
    if isinstance(ask, Permission):
        return await _verdict(request, ask)
    return await (_values(ask) if isinstance(ask, EnvVar) else _choice(ask))


async def _verdict(request: RequestView, ask: Permission) -> JsonObject | None:
    editable = [name for name in ask.arguments or {} if ask.may_edit(name)]
    question = "Try the preview again?" if ask.preview_error else "Allow?"
    choices = ["[y]es", "[n]o", *["[e]dit"] * bool(editable), "[l]ater"]
    if ask.allow_remember:
        say("  [r]emember also allows later calls like it, within bounds that you set.", dim=True)
    response = None
    while response is None:
        match (await read_afresh(f"{question} {', '.join(choices)}:")).strip().lower():
            case "y" | "yes":
                return {"action": "allow"}
            case "n" | "no":
                return {"action": "deny", "reason": await read_afresh("Reason (optional):")}
            case "e" | "edit" if editable:
                response = await _edited_allow(ask.arguments or {}, editable)
            case "r" | "remember" if ask.allow_remember:
                response = await remembered_allow(request, ask)
            case "l" | "later":
                break
    return response


async def _edited_allow(arguments: JsonObject, editable: list[str]) -> JsonObject | None:
    edited = arguments | {name: await _edited(name, arguments[name]) for name in editable}
    show_parts(edit_between("Your edit", arguments, edited))
    return {"action": "allow", "arguments": edited} if await confirms("Allow with these?") else None


async def _edited(name: str, old: Any) -> Any:
    """A value keeps its type: text stays text, and anything else is read as JSON."""
    while typed := await read_afresh(f"{one_line(name)} [{one_line(old)}]:"):
        if isinstance(old, str):
            return typed
        with suppress(InvalidInput):
            if whole_json(typed) is not None or typed.strip() == "null":
                return exact_json(typed)
        say("That is not JSON. Put text in double quotes.", fg="red")
    return old


async def _choice(ask: Clarification | Decision) -> JsonObject | None:
    is_several = isinstance(ask, Decision) and ask.max_selections > 1
    marks = list(marked(ask))
    ways = [f"{marks[0]} to {marks[-1]}{', with commas' * is_several}"] if marks else []
    ways += ["your own answer"] * ask.allow_custom
    typed = (await read_afresh(f"{', or '.join(ways).capitalize()} (empty for later):")).strip()
    if not typed:
        return None
    ids = {mark: option.id for mark, option in marked(ask).items()}
    if is_several:
        return {"decision": [ids.get(part.strip(), part.strip()) for part in typed.split(",")]}
    return {"decision" if isinstance(ask, Decision) else "answer": ids.get(typed, typed)}


async def _values(ask: EnvVar) -> JsonObject | None:
    values = {}
    for field in ask.fields:
        if field.description:
            say(f"  {one_line(field.description)}")
        hint = "empty for later" if field.required else "optional"
        label = one_line(field.label or field.name)
        values[field.name] = await read_afresh(f"{label} ({hint}):", hidden=field.secret)
        if field.secret and values[field.name] and is_too_short_to_hide(values[field.name]):
            say(TOO_SHORT_TO_HIDE, fg="yellow")
        if field.required and not values[field.name]:
            return None
    saves = ask.allow_save and (await read_afresh("Save for next time? [y/N]:")).strip().lower()
    return {"values": values, "save": saves in ("y", "yes")}
