"""A conversation's events as AG-UI's, less whatever the client already has.

A call is announced when it starts, ends or is put to the client, and not as soon as the model has
made it. A front end runs any call of its own tools on sight, and assistant-ui offers to approve
only a call of the current run.
"""

from collections.abc import Collection, Iterator

import ag_ui.core as ag

from .....application.agents.agents import Agent
from .....domain.conversations import TurnView
from .....domain.events import Event
from .....domain.ledger import CallView, ProgressView, ToolUse
from .....domain.requests import RequestView
from .....domain.sub_turns import SubTurnView
from .....domain.transcript import MessageView
from ..messages import tool_call, tool_message, user_message, uses_in
from .held_thread import HeldThread
from .reply_stream import ReplyStream
from .stored_thread import StoredThread
from .sub_agents import SubAgents


class Translator:
    def __init__(self, held: HeldThread, agent: Agent, front_end_tools: Collection[str]) -> None:
        self.front_end_tools = front_end_tools
        self.sub_agents = SubAgents()
        # The last turn to have ended, unless another has begun since.
        self.ended: TurnView | None = None
        self._held = held
        self._agent = agent
        self._draft: ReplyStream | None = None
        self._has_discarded = False
        # By `tool_use_id`: each call as the model made it, and its reply if this run has sent that.
        self._uses: dict[str, ToolUse] = {}
        self._replies: dict[str, ag.AssistantMessage] = {}
        self._is_busy = False
        # A message is shown when its turn begins, which is where it belongs.
        self._queued: list[MessageView] = []
        self._client_ids: dict[str, str] = {}

    def go_on_from(self, stored: StoredThread) -> Iterator[ag.BaseEvent]:
        """Says how the running turn stands, and is then ready for the events that follow."""
        self._queued, self._client_ids = list(stored.queued), stored.client_ids
        begun = [turn for turn in stored.turns if turn.status != "queued"]
        self._is_busy = bool(begun) and begun[-1].status == "running"
        self.ended = begun[-1] if begun and not self._is_busy else None
        for progress in stored.newest.progress:
            yield from self._progress(progress)
        for request in stored.newest.requests:
            yield from self._wait(request)
        if self._is_busy and begun[-1].delay:
            yield ag.CustomEvent(name="sayso.turn", value=begun[-1].model_dump(mode="json"))

    def events_for(self, event: Event) -> Iterator[ag.BaseEvent]:
        data = event.data
        match event.type:
            case "text.delta":
                self._draft = self._draft or self._stream(data["message_id"])
                yield from self._draft.think(data.get("thinking", ""))
                yield from self._draft.write(data["text"])
            case "text.reset":
                yield from self.discard_draft()
            case "message.created" if data["role"] == "user":
                self._queued.append(MessageView(**data))
                yield from () if self._is_busy else self._begin_next_turn()
            case "message.created" | "sub_agent.message.created" if data["role"] == "assistant":
                yield from self.reply(MessageView(**data))
            case "message.withdrawn":
                self._queued = [message for message in self._queued if message.id != data["id"]]
                self._held.drop({self._id_held(data["id"])})
                yield from self._held.amendments()
            case _ if event.bare_type in ("tool.started", "tool.finished"):
                yield from self.call(CallView(**data))
            case _ if event.bare_type == "tool.progress":
                yield from self._progress(ProgressView(**data))
            case "request.opened":
                yield from self._wait(RequestView(**data))
            case "turn.updated":
                self._is_busy, self.ended = True, None
                yield ag.CustomEvent(name="sayso.turn", value=data)
            case "turn.finished" if not data.get("withdrawn"):
                self._is_busy, self.ended = False, TurnView(**data)
                yield from self._begin_next_turn()
            case "sub_agent.turn.updated":
                self.sub_agents.learn_of(SubTurnView(**data))
                yield from self.sub_agents.enter(data["id"])
            case "sub_agent.turn.finished":
                yield from self.sub_agents.finish(SubTurnView(**data))

    def reply(self, reply: MessageView) -> Iterator[ag.BaseEvent]:
        uses = {use.id: use for use in uses_in(reply)}
        self._uses |= uses
        stream = self._draft if self._draft and self._draft.message.id == reply.id else None
        if stream:
            self._draft = None
        elif self._held.has_reply(reply):
            return
        sub_turn_id = reply.turn_id if reply.turn_id in self.sub_agents else None
        stream = stream or self._stream(reply.id, sub_turn_id)
        yield from self.sub_agents.enter(sub_turn_id)
        yield from stream.complete(reply)
        self._replies |= dict.fromkeys(uses, stream.message)

    def call(self, call: CallView) -> Iterator[ag.BaseEvent]:
        """For one that has started or ended."""
        if not self._held.has_call(call.tool_use_id) and self._is_withheld(call):
            return
        yield from self.announce(call)
        if call.outcome and not self._held.has_result(call.tool_use_id):
            yield from self.sub_agents.enter(call.sub_turn_id)
            self._held.note(result := tool_message(call))
            yield ag.ToolCallResultEvent(
                message_id=result.id,
                tool_call_id=result.tool_call_id,
                content=result.content,
                role="tool",
                subagent_run_id=call.sub_turn_id,
                metadata=result.metadata,
            )

    def announce(self, call: CallView) -> Iterator[ag.BaseEvent]:
        own, by = call.tool_use_id, call.sub_turn_id
        if self._held.has_call(own):
            return
        yield from self.sub_agents.enter(by)
        # The front end's own tool gets its arguments as they were checked.
        checked = ToolUse(id=own, name=call.tool_name, input=call.arguments)
        sent = tool_call(checked if self._is_foreign(call) else self._uses.get(own, checked))
        # With no parent, a client gives the call a message of its own, under the call's id.
        parent = self._replies.get(own)
        self._held.note_call(sent, parent or ag.AssistantMessage(id=own, subagent_run_id=by))
        yield ag.ToolCallStartEvent(
            tool_call_id=own,
            tool_call_name=call.tool_name,
            parent_message_id=parent.id if parent else None,
            subagent_run_id=by,
        )
        yield ag.ToolCallArgsEvent(
            tool_call_id=own, delta=sent.function.arguments, subagent_run_id=by
        )
        yield ag.ToolCallEndEvent(tool_call_id=own, subagent_run_id=by)

    def discard_draft(self) -> Iterator[ag.BaseEvent]:
        if draft := self._draft:
            self._draft, self._has_discarded = None, True
            yield from draft.discard()

    def _stream(self, message_id: str, sub_turn_id: str | None = None) -> ReplyStream:
        is_a_retry, self._has_discarded = self._has_discarded, False
        return ReplyStream(self._held, message_id, sub_turn_id, is_a_retry=is_a_retry)

    def _id_held(self, message_id: str) -> str:
        return self._client_ids.get(message_id, message_id)

    def _is_foreign(self, call: CallView | RequestView) -> bool:
        """It is a front end's, or no tool at all."""
        return call.sub_turn_id is None and not self._agent.has_tool(call.tool_name)

    def _is_withheld(self, call: CallView) -> bool:
        """The front end must not run what is not, or no longer, waiting for it."""
        if call.outcome:
            return call.tool_name in self.front_end_tools
        return self._is_foreign(call)

    def _begin_next_turn(self) -> Iterator[ag.BaseEvent]:
        if not self._queued:
            return
        message, self._is_busy, self.ended = self._queued.pop(0), True, None
        if not self._held.has(self._id_held(message.id)):
            self._held.insert([user_message(message, {})])
            yield from self._held.amendments()

    def _progress(self, progress: ProgressView) -> Iterator[ag.BaseEvent]:
        yield from self.sub_agents.enter(progress.sub_turn_id)
        yield ag.ActivitySnapshotEvent(
            message_id=f"{progress.call_id}.progress",
            activity_type="sayso.progress",
            content={
                "toolCallId": progress.tool_use_id,
                "toolName": progress.tool_name,
                "text": progress.text,
            },
            subagent_run_id=progress.sub_turn_id,
        )

    def _wait(self, request: RequestView) -> Iterator[ag.BaseEvent]:
        if request.status == "pending" and not (request.approvers or self._is_foreign(request)):
            yield ag.CustomEvent(name="sayso.waiting", value=request.model_dump(mode="json"))
