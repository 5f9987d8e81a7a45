"""What a person is shown of a request, in the order of reading. Each channel lays it out.

A card's texts and its parts' `lines` are ready to be shown, and must not pass `visible` again.
"""

from dataclasses import dataclass
from typing import Self

from .argument_parts import edit_between, parts_of
from .asks import Clarification, Decision, EnvVar, Option, Permission
from .card_parts import Code, Diff, Part, Prose, Table, inline, literal
from .line_diff import around_changes, line_diff
from .previews import Block, DiffBlock, TextBlock
from .records import JsonObject
from .requests import RequestView
from .users import ADMINS
from .visible_text import isolated


@dataclass(frozen=True)
class Card:
    title: str
    # The risk, the tool, and who asks for whom.
    origin: str
    # Why it is asked again, that nobody can answer it, or that it has no preview.
    warnings: list[str]
    # An allow is taken only where all of these are shown.
    parts: list[Part]
    # While it is pending, who has voted and who is awaited. Then how it ended, and what came of it.
    standing: list[str]

    @classmethod
    def of(cls, request: RequestView) -> Self:
        return cls(
            title=isolated(request.title),
            origin=_origin(request),
            warnings=_warnings(request),
            parts=_parts(request),
            standing=standing(request),
        )

    def as_text(self) -> str:
        heading = "\n".join([self.title, self.origin, *self.warnings])
        return "\n\n".join([heading, *map(as_text, self.parts), "\n".join(self.standing)])


def as_text(part: Part) -> str:
    """With a margin, so that no line in it can pass for another part."""
    label = [inline(part.label)] if part.label else []
    return "\n".join([*label, *(f"│ {line}" for line in part.lines)])


def standing(request: RequestView) -> list[str]:
    if request.status == "pending":
        return _progress(request)
    return [_ending(request), *([isolated(request.sequel)] if request.sequel else [])]


def awaited(request: RequestView) -> str:
    unwanted = {f"user:{vote.by}" for vote in request.votes}
    unwanted |= set() if request.allow_self else {f"user:{user}" for user in request.requesters}
    return ", ".join(
        "an admin"
        if approver == ADMINS
        else approver.removeprefix("user:").replace("group:", "anyone in ", 1)
        for approver in request.approvers
        if approver not in unwanted
    )


def described(option: Option) -> str:
    """On one line, and ready to be shown."""
    facts = [
        "recommended" if option.recommended else None,
        option.risk_level and f"{option.risk_level} risk",
        option.estimated_time,
        option.estimated_cost,
    ]
    figures = f" ({_names(*facts)})" if any(facts) else ""
    words = " ".join(filter(None, [option.description, *option.risks]))
    return f"{inline(option.label)}{figures}{f': {inline(words)}' if words else ''}"


def default_of(response: JsonObject) -> str:
    [(part, value), *_] = response.items()
    return f"{part}: {inline(literal(value))}"


def _origin(request: RequestView) -> str:
    risk = [f"{request.risk_level.capitalize()} risk"] if request.risk_level else []
    agent = f"{'outside agent' if request.outside else 'agent'} {inline(request.agent)}"
    where = [f"for {inline(request.owner)}", agent, f"project {inline(request.project)}"]
    return " · ".join([*risk, inline(request.tool_name), *where])


def _warnings(request: RequestView) -> list[str]:
    is_pending, ask = request.status == "pending", request.data
    causes = {
        "Asked again. ": request.asked_again_because,
        "": request.unanswerable_because if is_pending else None,
        "There is no preview. ": ask.preview_error if isinstance(ask, Permission) else None,
    }
    return [lead + inline(cause) for lead, cause in causes.items() if cause]


def _parts(request: RequestView) -> list[Part]:
    ask = request.data
    parts: list[Part] = []
    if change := request.preview_change:
        parts.append(Diff(change.label, around_changes(line_diff(change.old, change.new))))
    # Release 0.2.0 stored an outside agent's reason only in its ask.
    if reason := request.reason or (ask.reason if isinstance(ask, Permission) else None):
        parts.append(Prose("The agent says", reason))
    if isinstance(ask, Permission):
        parts += _what_it_allows(request, ask)
    if isinstance(ask.context, str) and ask.context.strip():
        return [*parts, Prose("Context", ask.context)]
    return [*parts, *parts_of("Context", ask.context)]


def _what_it_allows(request: RequestView, ask: Permission) -> list[Part]:
    edited: JsonObject | None = request.said("arguments")
    arguments = ask.arguments if edited is None else edited
    original = ask.arguments if request.original_arguments is None else request.original_arguments
    editor = f"Edited by {request.edited_by}" if request.edited_by else "Edited"
    return [
        *([Prose("Description", ask.description)] if ask.description else []),
        *map(_previewed, ask.preview or []),
        *edit_between(editor, original or {}, arguments or {}),
        *parts_of("Arguments", arguments),
        *parts_of("Details", ask.details),
    ]


def _previewed(block: Block) -> Part:
    label = block.label or "Preview"
    if isinstance(block, TextBlock):
        return (
            Code(label, block.text, block.language) if block.language else Prose(label, block.text)
        )
    if isinstance(block, DiffBlock):
        return Diff(label, line_diff(block.old, block.new), block.language)
    return Table(label, block.columns, block.rows)


def _progress(request: RequestView) -> list[str]:
    said = []
    if request.quorum > 1:
        voters = f": {_voters(request)}" if request.votes else ""
        said.append(f"{len(request.votes)} of {request.quorum} approvals{voters}.")
    if request.edited_by:
        said.append(f"{inline(request.edited_by)} edited the arguments.")
    others = awaited(request)
    return [*said, f"Waiting for {_names(*others.split(', '))}."] if others else said


def _ending(request: RequestView) -> str:
    if request.status == "expired":
        default = (
            f" The default applied: {default_of(request.response)}" if request.response else ""
        )
        return f"Expired: nobody answered.{default}"
    if request.status == "cancelled":
        return f"Cancelled by {inline(request.cancelled_by or 'the end of its turn')}"
    if request.answered_by is None:
        return _verdict(request, "its policy") if request.said("action") else "The wait is over"
    ask, who = request.data, inline(request.answered_by)
    if isinstance(ask, EnvVar):
        return f"Provided by {who}"
    if isinstance(ask, Clarification | Decision):
        given = request.said("answer") or request.said("decision")
        labels = {option.id: option.label for option in ask.options}
        chosen = [given] if isinstance(given, str) else given
        return f"Answered by {who}: {_names(*(labels.get(item, item) for item in chosen))}"
    return _verdict(request, f"a remembered answer of {who}" if request.grant_id else who)


def _verdict(request: RequestView, who: str) -> str:
    if request.said("action") == "deny":
        reason = request.said("reason")
        return f"Denied by {who}{f': {inline(reason)}' if reason else ''}"
    edits = f", as edited by {inline(request.edited_by)}" if request.edited_by else ""
    return f"Approved by {_voters(request) or who}{edits}"


def _voters(request: RequestView) -> str:
    return _names(*(vote.by for vote in request.votes))


def _names(*texts: str | None) -> str:
    return ", ".join(inline(text) for text in texts if text)
