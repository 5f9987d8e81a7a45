"""Sayso: agents that stop and ask a person, and survive any crash while they wait."""

from .application.agents.agents import Agent, App
from .application.agents.mcp_server import MCPServer
from .application.agents.tools import Tool, tool
from .application.pause.context import Context
from .domain.approval import Approval
from .domain.asks import Field, Option
from .domain.attachments import Attachment
from .domain.errors import (
    CallbackError,
    ConfigurationError,
    HITLCancelledException,
    HITLPendingException,
    HITLTimeoutException,
    SaysoError,
)
from .domain.preview_values import Code, Diff, Table
from .domain.users import User
from .infrastructure.mounting import mount

__all__ = [
    "Agent",
    "App",
    "Approval",
    "Attachment",
    "CallbackError",
    "Code",
    "ConfigurationError",
    "Context",
    "Diff",
    "Field",
    "HITLCancelledException",
    "HITLPendingException",
    "HITLTimeoutException",
    "MCPServer",
    "Option",
    "SaysoError",
    "Table",
    "Tool",
    "User",
    "mount",
    "tool",
]
