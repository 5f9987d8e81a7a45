"""The real `@ag-ui/client`, in Node, driven one run at a time."""

import asyncio
import json
import os
import sys
from contextlib import asynccontextmanager
from pathlib import Path

from tests.support.client import Chat
from tests.support.stack import ROOT

_DRIVER = """
import { HttpAgent } from "@ag-ui/client";
import { createInterface } from "node:readline";

const open = () => new HttpAgent({
  url: `${process.env.SAYSO_URL}/v1/agents/agent/ag-ui`,
  headers: { Authorization: `Bearer ${process.env.SAYSO_TOKEN}` },
  threadId: "thread",
});
let agent = open();
for await (const line of createInterface({ input: process.stdin })) {
  const { say, results, reload, leavesAt, ...parameters } = JSON.parse(line);
  if (reload) agent = open();
  for (const result of results) agent.addMessage({ id: crypto.randomUUID(), ...result });
  if (say) agent.addMessage({ id: crypto.randomUUID(), role: "user", content: say });
  const events = [];
  const onEvent = ({ event }) => {
    events.push(event);
    if (event.type === leavesAt) agent.abortRun();
  };
  const error = await agent.runAgent(parameters, { onEvent }).then(() => null, String);
  const { messages, pendingInterrupts: interrupts } = agent;
  console.log(JSON.stringify({ error, events, messages, interrupts }));
}
"""


async def node(source, client):
    return await asyncio.create_subprocess_exec(
        *(Path(sys.executable).with_name("node"), "--input-type=module", "--eval", source),
        cwd=ROOT / "web",
        env=os.environ | {"SAYSO_URL": str(client.base_url), "SAYSO_TOKEN": client.token},
        stdin=-1,
        stdout=-1,
        limit=2**25,
    )


@asynccontextmanager
async def front_end(client, **always):
    """`always` goes with every run, as a front end's `tools` do."""
    process = await node(_DRIVER, client)

    async def run(say=None, *, results=(), fails=False, **more):
        given = {"say": say, "results": results} | always | more
        process.stdin.write(json.dumps(given).encode() + b"\n")
        ran = json.loads(await process.stdout.readline())
        assert bool(ran["error"]) == fails, ran["error"]
        return ran | {"types": [event["type"] for event in ran["events"]]}

    try:
        yield run
    finally:
        await process.communicate(b"")


def resolved(interrupt, payload=None):
    given = {"payload": payload} if payload else {}
    return {"interruptId": interrupt["id"], "status": "resolved"} | given


def result_of(tool_call_id, content, **more):
    return {"role": "tool", "toolCallId": tool_call_id, "content": content} | more


def texts(ran):
    """The client's thread, without its reasoning and progress."""
    said = (m for m in ran["messages"] if m["role"] not in ("reasoning", "activity"))
    return [(message["role"], message.get("content") or "") for message in said]


def events(ran, kind):
    return [event for event in ran["events"] if event["type"] == kind]


async def only_chat(client):
    [conversation] = await client.items("/v1/conversations")
    return Chat(client, conversation["id"])
