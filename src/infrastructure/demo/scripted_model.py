"""Stands in for Claude in the demo when there is no API key. It matches keywords; no more."""

import asyncio
import json
import re
from dataclasses import dataclass, replace
from typing import Any

from ...application.ports.model import Listener, ModelCall, Reply, unheard
from ...domain.conversations import Usage
from ...domain.records import JsonObject, new_id
from ...domain.sub_turns import CHAIN_SEPARATOR
from ...domain.transcript import text_block
from .agent import SPLIT, TOUR, WAREHOUSE
from .company import SERVICES
from .this_turn import this_turn

_LABEL = "*Scripted model, not Claude.*"
_HELP = f"""I only follow a script, but my tools really act on the sample data. Try:

- **{TOUR}**: a clarification, an approval, a decision and a secret
- **Refund order A-1002**: an approval, whose amount you can edit
- **{SPLIT}**: two approvals. Give one, and the other lapses
- **Replace order A-1001**: a sub-agent, which asks for an approval
- **Export the orders**: a file to download
- **Clean up the old logs**: two requests from inside a tool
- **Show the services**
- Attach an image, a PDF or a text file

Set `ANTHROPIC_API_KEY` and start again to run this same agent on Claude."""
_CANNOT_READ = "A script can do no more with a file. Set `ANTHROPIC_API_KEY`, and Claude reads it."
_SUMMARY = "The user tried the demo. The record of calls has what was done."
# Slow enough to watch it stream.
_SECONDS_PER_WORD = 0.01


@dataclass(frozen=True)
class _Step:
    text: str
    tool: str | None = None
    arguments: JsonObject | None = None
    # For a second call to the same tool.
    also: JsonObject | None = None


class ScriptedModel:
    async def reply(
        self, call: ModelCall, on_text: Listener, on_thinking: Listener = unheard
    ) -> Reply:
        step = _step_for(call)
        # An approval's card quotes what comes before a call, as plain text.
        text = f"{_LABEL.strip('*') if step.tool else _LABEL} {step.text}"
        for word in re.findall(r"\S+\s*", text):
            on_text(word)
            await asyncio.sleep(_SECONDS_PER_WORD)
        if step.tool is None:
            return Reply([text_block(text)], "end_turn", Usage())
        uses = [
            {"type": "tool_use", "id": new_id("toolu"), "name": step.tool, "input": arguments}
            for arguments in [step.arguments or {}, *filter(None, [step.also])]
        ]
        return Reply([text_block(text), *uses], "tool_use", Usage())

    async def context_tokens(self, model: str) -> int:
        return 200_000


def _step_for(call: ModelCall) -> _Step:
    if call.is_for_a_summary:
        return _Step(_SUMMARY)
    turn = this_turn(call.messages)
    if turn.has_failed:
        return _Step(f"That did not go through. {turn.outputs[-1]}")
    if call.agent.rpartition(CHAIN_SEPARATOR)[2] == WAREHOUSE:
        return _ship(turn.wish, turn.outputs)
    step = _next_step(turn.wish, turn.outputs)
    if turn.files and not turn.outputs:
        received = f"I got {', '.join(turn.files)}."
        return replace(step, text=f"{received} {step.text if step.tool else _CANNOT_READ}")
    return step


def _next_step(wish: str, outputs: list[str]) -> _Step:
    if "deploy" in wish or "release" in wish:
        return _deploy(wish, outputs)
    if "export" in wish:
        if outputs:
            return _Step("Here they are, in `orders.csv`.")
        return _Step("I'll write them out.", "export_orders")
    if "refund" in wish:
        return _refund(wish, outputs)
    if "replace" in wish:
        if outputs:
            return _Step(f"The warehouse says: {outputs[0].removeprefix(_LABEL).strip()}")
        return _Step("I'll ask the warehouse.", WAREHOUSE, {"task": wish})
    if re.search(r"\blogs?\b", wish):
        return _Step(outputs[0]) if outputs else _Step("I'll clean up.", "delete_old_logs")
    if "service" in wish or "status" in wish:
        return _Step(_table(outputs[0])) if outputs else _Step("I'll look.", "list_services")
    return _Step(_HELP)


def _deploy(wish: str, outputs: list[str]) -> _Step:
    match [service for service in SERVICES if service in wish][:1] + outputs:
        case []:
            question = _choice("Which service should I deploy?", list(SERVICES))
            return _Step("I need to know which one.", "ask_clarification", question)
        case [service]:
            arguments = {"service": service, "version": SERVICES[service]["latest"]}
            return _Step(f"I'll deploy {service}.", "deploy", arguments)
    return _Step(f"Done. {outputs[-1]}")


def _refund(wish: str, outputs: list[str]) -> _Step:
    if not outputs:
        return _Step("I'll look at the orders.", "list_orders")
    orders = json.loads(outputs[0])
    match [order for order in orders if order.lower() in wish][:1] + outputs[1:]:
        case []:
            return _Step("Which one?", "ask_clarification", _choice("Which order?", list(orders)))
        case [order]:
            amount = orders[order]["paid"] - sum(orders[order]["refunds"].values())
            if amount <= 0:
                return _Step(f"Order {order} has already been refunded in full.")
            if "split" in wish:
                parts = [{"order_id": order, "amount": round(amount / n, 2)} for n in (4, 10)]
                return _Step(
                    "One refund is for a scratch, and one for the delay.", "refund", *parts
                )
            return _Step("I'll refund it.", "refund", {"order_id": order, "amount": amount})
    return _Step(f"Done. {outputs[-1]}")


def _ship(task: str, outputs: list[str]) -> _Step:
    if not outputs:
        return _Step("I'll look at the orders.", "list_orders")
    orders = list(json.loads(outputs[0]))
    match [order for order in orders if order.lower() in task][:1] + outputs[1:]:
        case []:
            return _Step("Which one?", "ask_clarification", _choice("Which order?", orders))
        case [order]:
            return _Step("I'll ship another.", "ship_replacement", {"order_id": order})
    return _Step(outputs[-1])


def _choice(question: str, choices: list[str]) -> dict[str, Any]:
    options = [{"id": c, "label": c, "recommended": c == choices[0]} for c in choices]
    return {"question": question, "options": options, "allow_custom": False}


def _table(services: str) -> str:
    rows = [
        f"| {name} | {s['running']} | {s['latest']} |" for name, s in json.loads(services).items()
    ]
    return "\n".join(["Here they are:\n", "| Service | Running | Latest |", "|---|---|---|", *rows])
