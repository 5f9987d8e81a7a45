"""The real `@ag-ui/client`, in Node, driven one run at a time."""

import asyncio
import json
import os
import sys
from contextlib import asynccontextmanager
from pathlib import Path

from tests.support.stack import ROOT

_DRIVER = """
import { HttpAgent } from "@ag-ui/client";
import { createInterface } from "node:readline";

const agent = new HttpAgent({
  url: `${process.env.SAYSO_URL}/v1/agents/agent/ag-ui`,
  headers: { Authorization: `Bearer ${process.env.SAYSO_TOKEN}` },
});
for await (const line of createInterface({ input: process.stdin })) {
  const { say, resume } = JSON.parse(line);
  if (say) agent.addMessage({ id: crypto.randomUUID(), role: "user", content: say });
  const events = [];
  const error = await agent
    .runAgent(resume ? { resume } : {}, { onEvent: ({ event }) => void events.push(event) })
    .then(() => null, String);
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
    )


@asynccontextmanager
async def front_end(client):
    process = await node(_DRIVER, client)

    async def run(say=None, resume=None, fails=False):
        process.stdin.write(json.dumps({"say": say, "resume": resume}).encode() + b"\n")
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
