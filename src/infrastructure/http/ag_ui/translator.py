"""A conversation's events as AG-UI's, less whatever the client already has."""

import json
from collections.abc import Iterator

import ag_ui.core as ag

from ....domain.events import Event
from ....domain.records import JsonObject


class Translator:
    def __init__(self, given: ag.RunAgentInput, own_turn_id: str | None) -> None:
        self._own_turn_id = own_turn_id
        # What the client holds, apart from the draft.
        self._messages = list(given.messages)
        self._held = {m.tool_call_id if m.role == "tool" else m.id for m in given.messages}
        self._draft_id: str | None = None
        self._draft = ""

    def events_for(self, event: Event) -> Iterator[ag.BaseEvent]:
        data = event.data
        if event.type == "text.delta":
            yield from self._text(data["message_id"], data["text"])
        elif event.type == "text.reset":
            yield from self.discard_draft()
        elif event.type == "message.created" and data["id"] not in self._held:
            if data["role"] == "assistant":
                yield from self._reply(data)
            elif data["role"] == "user" and data["turn_id"] != self._own_turn_id:
                yield from self._from_another_channel(data)
        elif event.type == "tool.finished" and data["tool_use_id"] not in self._held:
            result = {"tool_call_id": data["tool_use_id"], "content": data["result"]}
            self._messages.append(ag.ToolMessage(id=data["call_id"], **result))
            yield ag.ToolCallResultEvent(message_id=data["call_id"], role="tool", **result)
        elif event.type == "request.opened" and not data["approvers"]:
            yield ag.CustomEvent(name="sayso.waiting", value=data)
        elif event.type == "turn.updated":
            yield ag.CustomEvent(name="sayso.turn", value=data)

    def discard_draft(self) -> Iterator[ag.BaseEvent]:
        """A snapshot is the protocol's only way to take text back."""
        if self._draft_id:
            yield from self._end_text()
            yield ag.MessagesSnapshotEvent(messages=list(self._messages))

    def _text(self, message_id: str, text: str) -> Iterator[ag.BaseEvent]:
        if text and self._draft_id is None:
            self._draft_id = message_id
            yield ag.TextMessageStartEvent(message_id=message_id, role="assistant")
        if text:
            self._draft += text
            yield ag.TextMessageContentEvent(message_id=message_id, delta=text)

    def _end_text(self) -> Iterator[ag.BaseEvent]:
        if self._draft_id:
            yield ag.TextMessageEndEvent(message_id=self._draft_id)
        self._draft_id, self._draft = None, ""

    def _reply(self, message: JsonObject) -> Iterator[ag.BaseEvent]:
        # Live text can be lost, so the stored reply has the last word.
        is_continued = message["text"].startswith(self._draft)
        if is_continued:
            yield from self._text(message["id"], message["text"][len(self._draft) :])
        yield from self._end_text()
        calls = []
        for use in (block for block in message["content"] if block["type"] == "tool_use"):
            function = ag.FunctionCall(name=use["name"], arguments=json.dumps(use["input"]))
            calls.append(ag.ToolCall(id=use["id"], function=function))
            yield ag.ToolCallStartEvent(
                tool_call_id=use["id"], tool_call_name=use["name"], parent_message_id=message["id"]
            )
            yield ag.ToolCallArgsEvent(tool_call_id=use["id"], delta=function.arguments)
            yield ag.ToolCallEndEvent(tool_call_id=use["id"])
        self._messages.append(
            ag.AssistantMessage(id=message["id"], content=message["text"], tool_calls=calls or None)
        )
        if not is_continued:
            yield ag.MessagesSnapshotEvent(messages=list(self._messages))

    def _from_another_channel(self, message: JsonObject) -> Iterator[ag.BaseEvent]:
        self._messages.append(ag.UserMessage(id=message["id"], content=message["text"]))
        yield ag.TextMessageStartEvent(message_id=message["id"], role="user")
        yield ag.TextMessageContentEvent(message_id=message["id"], delta=message["text"])
        yield ag.TextMessageEndEvent(message_id=message["id"])
