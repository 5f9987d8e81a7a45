"""A LangChain agent whose refunds wait for a person. Its model is scripted, so it needs no key.

Start `sayso dev` with the `app.py` beside this file, run this, and answer in the inbox.
"""

from langchain.agents import create_agent
from langchain_core.language_models import GenericFakeChatModel
from langchain_core.messages import AIMessage
from langgraph.checkpoint.memory import InMemorySaver

from sayso.client import Approvals
from sayso.integrations.langchain import SaysoMiddleware, invoke_and_wait


def look_up(order: str) -> str:
    """Finds an order."""
    return f"Order {order} cost 40 and arrived broken."


def refund(order: str, amount: int) -> str:
    """Pays money back to the customer."""
    return f"Refunded {amount} for order {order}."


class ScriptedModel(GenericFakeChatModel):
    def bind_tools(self, tools, **options):
        return self


def calling(name, words, **arguments):
    return AIMessage(words, tool_calls=[{"id": name, "name": name, "args": arguments}])


script = [
    calling("look_up", "I will find the order.", order="A17"),
    calling("refund", "It arrived broken, so I will refund it.", order="A17", amount=40),
    "That is all.",
]

approvals = Approvals("support")
agent = create_agent(
    ScriptedModel(messages=iter(script)),
    [look_up, refund],
    middleware=[SaysoMiddleware(approvals)],
    checkpointer=InMemorySaver(),
)

if __name__ == "__main__":
    question = {"messages": "Please refund order A17."}
    result = invoke_and_wait(approvals, agent, question, {"configurable": {"thread_id": "A17"}})
    for message in result["messages"]:
        print(f"{message.type}: {message.text}")
