"""Agents of both kinds, on LangChain's fake model. Run it to take one step in its own process."""

import json
import sys

from langchain.agents import create_agent
from langchain_core.language_models import GenericFakeChatModel
from langchain_core.messages import AIMessage, ToolMessage
from langgraph.checkpoint.memory import InMemorySaver
from langgraph.checkpoint.sqlite import SqliteSaver
from langgraph.graph import END, START, MessagesState, StateGraph
from langgraph.prebuilt import tools_condition
from langgraph.types import Send

from sayso.client import Approvals
from sayso.integrations.langchain import SaysoMiddleware, SaysoToolNode

GO = {"messages": "Go."}


class Model(GenericFakeChatModel):
    """It makes the same calls, under the same ids, after each message of the user's."""

    calls: list

    def bind_tools(self, tools, **options):
        return self

    def _generate(self, messages, *arguments, **options):
        calls = [
            {"id": f"call_{place}", "name": name, "args": given}
            for place, (name, given) in enumerate(self.calls)
        ]
        is_done = isinstance(messages[-1], ToolMessage)
        self.messages = iter(["Done." if is_done else AIMessage("It broke.", tool_calls=calls)])
        return super()._generate(messages, *arguments, **options)


def model_that_makes(*calls):
    return Model(messages=iter(()), calls=list(calls), disable_streaming=True)


class Shop:
    def __init__(self, approvals):
        self.approvals = approvals
        self.ran = []

    def look_up(self) -> str:
        """Finds the order."""
        self.ran.append("look_up")
        return "Found."

    def refund(self, amount: int) -> str:
        """Pays back."""
        self.ran.append(amount)
        return f"Refunded {amount}."

    def slow(self) -> str:
        """Is never answered in time."""
        self.ran.append("slow")
        return "Ran."

    def agent(self, kind, *calls, tools=(), before=(), saver=InMemorySaver, **options):
        model, saver = model_that_makes(*calls), saver and saver()
        tools = [self.look_up, self.refund, self.slow, *tools]
        if kind == "middleware":
            middleware = [*before, SaysoMiddleware(self.approvals, **options)]
            return create_agent(model, tools, middleware=middleware, checkpointer=saver)
        builder = graph_around(model, _each_call if kind == "send" else tools_condition)
        builder.add_node("tools", SaysoToolNode(self.approvals, tools, **options))
        return builder.compile(checkpointer=saver)


def graph_around(model, route=tools_condition):
    builder = StateGraph(MessagesState)
    builder.add_node("model", lambda state: {"messages": model.invoke(state["messages"])})
    builder.add_edge(START, "model").add_edge("tools", "model")
    return builder.add_conditional_edges("model", route, ["tools", END])


def _each_call(state):
    return [Send("tools", [call]) for call in state["messages"][-1].tool_calls] or END


def replies(result):
    return [message.text for message in result["messages"] if isinstance(message, ToolMessage)]


def _step(path, step):
    shop, found = Shop(Approvals("billing")), {}
    with SqliteSaver.from_conn_string(path) as saver:
        for kind in ("middleware", "node"):
            agent = shop.agent(kind, ("refund", {"amount": 5}), saver=lambda: saver)
            given = GO if step == "start" else None
            found[kind] = replies(agent.invoke(given, {"configurable": {"thread_id": kind}}))
    print(json.dumps({"ran": shop.ran, **found}))


if __name__ == "__main__":
    _step(*sys.argv[1:])
