"""A typed client of Sayso's HTTP API, and the records that it returns."""

from .domain.attachments import Attachment
from .domain.attachments import AttachmentView as AttachmentInfo
from .domain.batches import BatchItem
from .domain.conversations import AgentView as AgentInfo
from .domain.conversations import ConversationView as Conversation
from .domain.conversations import Snippet
from .domain.conversations import TurnView as Turn
from .domain.events import Event
from .domain.history import HistoryPage
from .domain.requests import RequestView as Request
from .domain.runbooks import RunbookView as Runbook
from .domain.runs import RunDetail
from .domain.runs import RunView as Run
from .domain.sub_turns import SubTurnView as SubTurn
from .domain.summaries import SummaryView as Summary
from .domain.transcript import MessageView as Message
from .infrastructure.client.approvals import Approvals, AskOptions
from .infrastructure.client.client import Client
from .infrastructure.client.transport import APIError
from .infrastructure.client.verdicts import NotAllowed, Verdict

__all__ = [
    "APIError",
    "AgentInfo",
    "Approvals",
    "AskOptions",
    "Attachment",
    "AttachmentInfo",
    "BatchItem",
    "Client",
    "Conversation",
    "Event",
    "HistoryPage",
    "Message",
    "NotAllowed",
    "Request",
    "Run",
    "RunDetail",
    "Runbook",
    "Snippet",
    "SubTurn",
    "Summary",
    "Turn",
    "Verdict",
]
