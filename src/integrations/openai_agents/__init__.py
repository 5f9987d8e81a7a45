"""The OpenAI Agents SDK: a runner that puts an agent's tool calls to Sayso.

A run pauses with the SDK's own interruptions. Approving one only leads the call to a guardrail on
its tool, and the claim that is made there is what lets it run.
"""

from .._extras import needing_the_extra

with needing_the_extra("openai-agents"):
    from .ask_sayso import AskSayso
    from .runs import Paused

__all__ = ["AskSayso", "Paused"]
