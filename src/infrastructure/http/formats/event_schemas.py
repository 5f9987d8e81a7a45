"""The shape of each event, for the OpenAPI document."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, RootModel

from ....domain.conversations import TurnView
from ....domain.ledger import CallView, ProgressView
from ....domain.requests import RequestView
from ....domain.runs import JobView, RunView, StepView
from ....domain.sub_turns import SubTurnView
from ....domain.transcript import MessageView


class _Stored(BaseModel):
    id: int
    created_at: datetime


class MessageEvent(_Stored):
    type: Literal["message.created", "message.withdrawn"]
    data: MessageView


class ToolEvent(_Stored):
    type: Literal["tool.started", "tool.finished"]
    data: CallView


class ProgressEvent(_Stored):
    type: Literal["tool.progress", "sub_agent.tool.progress"]
    data: ProgressView


class SubMessageEvent(_Stored):
    """The message's `turn_id` is the id of its sub-turn."""

    type: Literal["sub_agent.message.created"]
    data: MessageView


class SubToolEvent(_Stored):
    type: Literal["sub_agent.tool.started", "sub_agent.tool.finished"]
    data: CallView


class SubTurnEvent(_Stored):
    type: Literal["sub_agent.turn.updated", "sub_agent.turn.finished"]
    data: SubTurnView


class RequestEvent(_Stored):
    type: Literal["request.opened", "request.updated", "request.closed", "grant.used"]
    data: RequestView


class TurnEvent(_Stored):
    type: Literal["turn.updated", "turn.finished"]
    data: TurnView


class DraftText(BaseModel):
    message_id: str | None
    text: str = ""


class TextEvent(BaseModel):
    id: None
    type: Literal["text.delta", "text.reset"]
    data: DraftText
    created_at: datetime


class ConversationEvent(
    RootModel[
        MessageEvent
        | ToolEvent
        | RequestEvent
        | TurnEvent
        | TextEvent
        | ProgressEvent
        | SubMessageEvent
        | SubToolEvent
        | SubTurnEvent
    ]
):
    """The `data` of a server-sent event, and a frame of the WebSocket."""


class RunChange(_Stored):
    type: Literal["run.updated", "run.finished"]
    data: RunView


class JobEvent(_Stored):
    type: Literal["job.started", "job.updated", "job.finished"]
    data: JobView


class StepOfJob(StepView):
    job: str


class StepEvent(_Stored):
    type: Literal["step.started", "step.finished"]
    data: StepOfJob


class Output(BaseModel):
    job: str
    path: str
    text: str


class OutputEvent(_Stored):
    type: Literal["step.output"]
    data: Output


class RunEvent(RootModel[RunChange | JobEvent | StepEvent | OutputEvent | RequestEvent]):
    """The `data` of a run's server-sent event. A step's `outputs` are null in it."""
