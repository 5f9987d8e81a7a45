"""Which of a reply's tool calls may run: only those that the model said whole, and only once."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from ...domain import outcomes
from ...domain.ledger import Result
from ...domain.records import new_id
from ...domain.text import well_formed
from ...domain.transcript import Message
from ..ports.model import Reply


@dataclass(frozen=True)
class VettedReply:
    reply: Reply
    # What the model is told about each call that must not run, by the call's id.
    refusals: Mapping[str, Result]


def vet(reply: Reply, transcript: Iterable[Message]) -> VettedReply:
    content, refusals = well_formed(reply.content), {}
    uses = {position: use for position, use in enumerate(content) if use["type"] == "tool_use"}
    taken = _ids_in(transcript) if uses else set()
    for position, use in uses.items():
        if use["id"] in taken:
            # The model's API refuses a transcript in which two calls share an id.
            use["id"] = new_id("toolu")
            refusals[use["id"]] = outcomes.repeated_id()
        elif reply.stop_reason in outcomes.CUT_SHORT:
            refusals[use["id"]] = outcomes.cut_short(reply.stop_reason)
        elif position in reply.incomplete:
            refusals[use["id"]] = outcomes.incomplete_arguments()
        taken.add(use["id"])
    return VettedReply(replace(reply, content=content), refusals)


def _ids_in(transcript: Iterable[Message]) -> set[str]:
    blocks = (block for message in transcript for block in message.content)
    return {block["id"] for block in blocks if block["type"] == "tool_use"}
