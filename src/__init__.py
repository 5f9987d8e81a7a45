"""Sayso: chat agents that stop and ask a person, and survive any crash while they wait."""

from .application.agents import Agent, App
from .application.context import Context
from .application.mcp_server import MCPServer
from .application.tools import Tool, tool
from .domain.approval import Approval
from .domain.asks import Field, Option
from .domain.errors import (
    CallbackError,
    ConfigurationError,
    HITLCancelledException,
    HITLPendingException,
    HITLTimeoutException,
    SaysoError,
)
from .domain.users import User
from .infrastructure.mounting import mount

__all__ = [
    "Agent",
    "App",
    "Approval",
    "CallbackError",
    "ConfigurationError",
    "Context",
    "Field",
    "HITLCancelledException",
    "HITLPendingException",
    "HITLTimeoutException",
    "MCPServer",
    "Option",
    "SaysoError",
    "Tool",
    "User",
    "mount",
    "tool",
]
