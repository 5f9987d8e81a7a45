"""Sayso's approvals in LangChain's `create_agent`, and in a LangGraph graph's tool node.

A call that has no answer yet interrupts the graph. LangGraph runs an interrupted task again from
its start, so the call then asks again under the same key, and claims its answer. A resume value
decides nothing, and none is needed: `graph.invoke(None, config)` goes on.
"""

from .._extras import needing_the_extra

with needing_the_extra("langchain"):
    from .nodes import SaysoMiddleware, SaysoToolNode
    from .pauses import ainvoke_and_wait, await_answer, invoke_and_wait, wait_for_answer

__all__ = [
    "SaysoMiddleware",
    "SaysoToolNode",
    "ainvoke_and_wait",
    "await_answer",
    "invoke_and_wait",
    "wait_for_answer",
]
