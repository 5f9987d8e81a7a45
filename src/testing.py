"""Test your own agent, on real embedded servers, with a scripted model and scripted answers."""

from .infrastructure.harness.conversation import Outcome, converse
from .infrastructure.harness.people import CANCEL, EXPIRE, allow, deny
from .infrastructure.harness.scripted_model import call

__all__ = ["CANCEL", "EXPIRE", "Outcome", "allow", "call", "converse", "deny"]
