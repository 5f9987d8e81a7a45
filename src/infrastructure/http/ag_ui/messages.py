"""Sayso's messages and calls, as the messages of a thread."""

import json
import re
from collections.abc import Mapping

import ag_ui.core as ag

from ....domain.attachments import StoredFile, files_in
from ....domain.ledger import CallView, ToolUse
from ....domain.records import JsonObject
from ....domain.transcript import MessageView, thinking_in
from .files import part_for, part_naming

_OWN_ID = re.compile(r"msg_[0-9a-f]{30}")
_REASONING = ".reasoning"


def is_made_here(message_id: str) -> bool:
    return _OWN_ID.fullmatch(message_id) is not None


def reasoning_id(reply_id: str) -> str:
    return reply_id + _REASONING


def reply_id_of(message: ag.Message) -> str:
    return message.id.removesuffix(_REASONING)


def uses_in(reply: MessageView) -> list[ToolUse]:
    return [ToolUse(**block) for block in reply.content if block["type"] == "tool_use"]


def user_message(message: MessageView, contents: Mapping[str, StoredFile]) -> ag.UserMessage:
    """A file that is not among `contents` is only named."""
    files = [
        part_for(contents[file["id"]]) if file["id"] in contents else part_naming(file["name"])
        for file in files_in(message.content)
    ]
    said = [ag.TextPart(text=message.text)] if message.text else []
    return ag.UserMessage(id=message.id, content=[*said, *files] if files else message.text)


def reply_messages(reply: MessageView, calls: Mapping[str, CallView]) -> list[ag.Message]:
    """Its reasoning, itself and its results. `calls` is by `tool_use_id`."""
    uses, thinking = uses_in(reply), thinking_in(reply.content)
    return [
        *([ag.ReasoningMessage(id=reasoning_id(reply.id), content=thinking)] if thinking else []),
        ag.AssistantMessage(
            id=reply.id,
            content=reply.text,
            tool_calls=[tool_call(use) for use in uses] or None,
            metadata={"stopped": True} if reply.stopped else None,
        ),
        *(tool_message(calls[use.id]) for use in uses if use.id in calls),
    ]


def tool_call(use: ToolUse) -> ag.ToolCall:
    arguments = json.dumps(use.input, ensure_ascii=False)
    return ag.ToolCall(id=use.id, function=ag.FunctionCall(name=use.name, arguments=arguments))


def tool_message(call: CallView) -> ag.ToolMessage:
    about: JsonObject = call.model_dump(mode="json", include={"outcome", "attachments"})
    return ag.ToolMessage(
        id=call.call_id,
        tool_call_id=call.tool_use_id,
        content=call.result or "",
        error=None if call.outcome == "succeeded" else call.result,
        subagent_run_id=call.sub_turn_id,
        metadata=about,
    )
