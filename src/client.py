"""A typed client of Sayso's HTTP API, and the records that it returns."""

from .domain.attachments import Attachment
from .domain.attachments import AttachmentView as AttachmentInfo
from .domain.batches import BatchItem
from .domain.conversations import AgentView as AgentInfo
from .domain.conversations import ConversationView as Conversation
from .domain.conversations import Snippet
from .domain.conversations import TurnView as Turn
from .domain.dry_runs import DryRun
from .domain.events import Event
from .domain.history import HistoryPage
from .domain.requests import RequestView as Request
from .domain.runbooks import RunbookView as Runbook
from .domain.runs import RunDetail
from .domain.runs import RunView as Run
from .domain.schedules import ScheduleView as Schedule
from .domain.secrets import StoredSecretView as RunSecret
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
    "DryRun",
    "Event",
    "HistoryPage",
    "Message",
    "NotAllowed",
    "Request",
    "Run",
    "RunDetail",
    "RunSecret",
    "Runbook",
    "Schedule",
    "Snippet",
    "SubTurn",
    "Summary",
    "Turn",
    "Verdict",
]
