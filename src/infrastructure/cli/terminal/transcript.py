"""Shows a conversation's events: the agent's work, and beneath it that of its sub-agents."""

import json
from typing import Any

from ....domain.attachments import AttachmentView
from ....domain.conversations import Delay
from ....domain.events import Event
from ....domain.history import HistoryPage
from ....domain.records import JsonObject
from ....domain.sub_turns import CHAIN_SEPARATOR
from ....domain.visible_text import settled_length
from ..screen import one_line, say
from .saved_files import described

_PREVIEW_CHARS = 200


class Transcript:
    def __init__(self, conversation_id: str) -> None:
        self._conversation_id = conversation_id
        # What has been printed of a reply, and its end, which may be half of an emoji.
        self._draft = self._held = ""
        # By sub-turn. Only a sub-turn's own events name its chain.
        self._chains: dict[str, str] = {}

    def join(self, newest: HistoryPage) -> None:
        """For the turns and sub-turns that began before the events that will be shown."""
        self._chains |= {sub_turn.id: sub_turn.agent for sub_turn in newest.sub_turns}
        for turn in (*newest.turns, *newest.sub_turns):
            if turn.delay:
                chain = self._chains.get(turn.id)
                _say_delay(_margin(chain) if chain else "", turn.delay)

    def show(self, event: Event) -> None:
        if event.type == event.bare_type:
            self._show_own(event)
        else:
            self._show_a_sub_agents(event.bare_type, event.data)

    def _show_own(self, event: Event) -> None:
        data = event.data
        if event.type == "text.delta":
            arrived = self._held + data["text"]
            self._add_to_draft(arrived, settled_length(arrived))
            return
        self._add_to_draft(self._held, len(self._held))
        if event.type == "text.reset" and self._draft:
            self._draft = ""
            say(" [discarded]", dim=True)
        elif event.type == "message.created" and data["role"] == "assistant" and data["text"]:
            # A few more words may have come between a stop and the news of it.
            has_run_on = "stopped" in data and self._draft.startswith(data["text"])
            is_continued = has_run_on or data["text"].startswith(self._draft)
            say(data["text"][len(self._draft) :] if is_continued else f"\n{data['text']}")
            self._draft = ""
        else:
            show_work("", event.type, data)
        if event.type == "turn.finished" and data["error"]:
            say(f"To go on with it: sayso chat -c {self._conversation_id} --retry", dim=True)

    def _add_to_draft(self, text: str, length: int) -> None:
        self._draft, self._held = self._draft + text[:length], text[length:]
        if length:
            say(text[:length], end="")

    def _show_a_sub_agents(self, kind: str, data: JsonObject) -> None:
        if kind.startswith("turn."):
            self._chains[data["id"]] = data["agent"]
        sub_turn_id = data.get("sub_turn_id") or data.get("turn_id") or data["id"]
        margin = _margin(self._chains.get(sub_turn_id, "sub-agent"))
        if kind != "message.created":
            show_work(margin, kind, data)
        elif data["role"] == "user":
            _say(margin, f"Task: {_preview(data['text'])}", dim=True)
        elif data["role"] == "assistant":
            _say(margin, data["text"])


def show_work(margin: str, kind: str, data: JsonObject) -> None:
    if kind == "tool.started":
        _say(margin, f"→ {data['tool_name']} {_preview(data['arguments'])}", dim=True)
    elif kind == "tool.progress":
        _say(margin, f"… {data['tool_name']}: {one_line(data['text'])}", dim=True)
    elif kind == "tool.finished":
        ending = f"{data['outcome']}: {_preview(data['result'])}"
        _say(margin, f"← {data['tool_name']} {ending}", dim=True)
        for file in data.get("attachments", []):
            _say(margin, f"  File: {described(AttachmentView(**file))}", fg="cyan")
    elif kind == "turn.updated" and "delay" in data:
        _say_delay(margin, Delay(**data["delay"]))
    elif kind == "turn.finished" and data["error"]:
        _say(margin, data["error"]["message"], fg="red")
    elif kind == "turn.finished" and "withdrawn" in data:
        _say(margin, "A queued message was withdrawn.", dim=True)
    elif kind == "turn.finished" and data["status"] == "cancelled":
        _say(margin, "It was cancelled." if margin else "The turn was cancelled.", fg="red")
    elif kind == "turn.finished" and "output" in data:
        _say(margin, f"Output: {json.dumps(data['output'], ensure_ascii=False)}", bold=True)


def _say_delay(margin: str, delay: Delay) -> None:
    until = f"{delay.gives_up_at.astimezone():%a %H:%M}"
    _say(margin, f"Delayed, and trying again until {until}. {one_line(delay.message)}", fg="yellow")


def _margin(chain: str) -> str:
    return f"{'  ' * max(chain.count(CHAIN_SEPARATOR), 1)}{chain} │ "


def _say(margin: str, text: str, **style: Any) -> None:
    """Sub-agents work side by side, so each line says whose it is."""
    for line in text.splitlines():
        say(margin + line, **style)


def _preview(value: Any) -> str:
    text = one_line(value)
    return text if len(text) <= _PREVIEW_CHARS else f"{text[:_PREVIEW_CHARS]}…"
