"""Test your own agent, on real embedded servers, with a scripted model and scripted answers."""

from .infrastructure.harness.conversation import Outcome, converse
from .infrastructure.harness.people import CANCEL, EXPIRE, allow, deny
from .infrastructure.harness.scripted_model import Shown, call, reply

__all__ = ["CANCEL", "EXPIRE", "Outcome", "Shown", "allow", "call", "converse", "deny", "reply"]
