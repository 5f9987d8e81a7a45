"""LangGraph as its docs lay it out: `MessagesState`, a `ToolNode`, `interrupt` in the tool, and the
PostgreSQL checkpointer on a pool. It has no authentication, audit or event log to pay for.
"""

import os
import sys
from contextlib import asynccontextmanager

import uvicorn
from fastapi import FastAPI
from langchain_anthropic import ChatAnthropic
from langchain_core.tools import tool
from langgraph.checkpoint.postgres.aio import AsyncPostgresSaver
from langgraph.graph import START, MessagesState, StateGraph
from langgraph.prebuilt import ToolNode, tools_condition
from langgraph.types import Command, interrupt
from psycopg.rows import dict_row
from psycopg_pool import AsyncConnectionPool
from pydantic import BaseModel

from benchmarks.apps.report import report


@tool
async def act(tag: str) -> str:
    """Act."""
    if interrupt({"tool": "act", "tag": tag}) != "allow":
        return "Denied."
    report(tag)
    return "Acted."


model = ChatAnthropic(model="claude-sonnet-5-5", max_tokens=16_000, streaming=True).bind_tools(
    [act]
)


async def agent(state: MessagesState):
    return {"messages": [await model.ainvoke(state["messages"])]}


builder = StateGraph(MessagesState).add_node(agent).add_node("tools", ToolNode([act]))
builder.add_edge(START, "agent").add_conditional_edges("agent", tools_condition)
builder.add_edge("tools", "agent")


@asynccontextmanager
async def lifespan(api):
    options = {"autocommit": True, "row_factory": dict_row, "prepare_threshold": 0}
    async with AsyncConnectionPool(
        os.environ["LANGGRAPH_URL"], max_size=10, kwargs=options
    ) as pool:
        checkpointer = AsyncPostgresSaver(pool)
        await checkpointer.setup()
        api.state.graph = builder.compile(checkpointer=checkpointer)
        print("LangGraph is ready", flush=True)
        yield


api = FastAPI(lifespan=lifespan)


class Text(BaseModel):
    text: str


async def run(thread, given):
    state = await api.state.graph.ainvoke(given, {"configurable": {"thread_id": thread}})
    return {"waiting": "__interrupt__" in state}


@api.post("/threads/{thread}/messages")
async def send(thread: str, body: Text):
    return await run(thread, {"messages": [{"role": "user", "content": body.text}]})


@api.post("/threads/{thread}/respond")
async def respond(thread: str, body: Text):
    return await run(thread, Command(resume=body.text))


if __name__ == "__main__":
    uvicorn.run(api, host="127.0.0.1", port=int(sys.argv[1]), log_level="warning")
