"""Sayso: chat agents that stop and ask a person, and survive any crash while they wait."""

from .application.agents import Agent, App
from .application.context import Context
from .application.tools import Tool, tool
from .domain.approval import Approval
from .domain.asks import Field, Option
from .domain.errors import (
    ConfigurationError,
    HITLCancelledException,
    HITLPendingException,
    HITLTimeoutException,
    SaysoError,
)

__all__ = [
    "Agent",
    "App",
    "Approval",
    "ConfigurationError",
    "Context",
    "Field",
    "HITLCancelledException",
    "HITLPendingException",
    "HITLTimeoutException",
    "Option",
    "SaysoError",
    "Tool",
    "tool",
]
