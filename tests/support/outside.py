"""An agent that runs elsewhere, as the tests see it."""

import asyncio
from contextlib import asynccontextmanager

import httpx2
from mcp import Client
from mcp.client.streamable_http import streamable_http_client

from sayso import App
from sayso.client import Approvals
from tests.support.client import ok
from tests.support.waiting import until


class Outsider:
    """It has an ask-only token of its user's."""

    def __init__(self, client):
        self.client = client

    def approvals(self, agent="billing", **options):
        return Approvals(agent, url=str(self.client.base_url), token=self.client.token, **options)

    @property
    def environment(self):
        return {"SAYSO_URL": str(self.client.base_url), "SAYSO_TOKEN": self.client.token}

    async def send(self, tool_name="refund", arguments=None, key=None, data=None, **body):
        arguments = {"amount": 5} if arguments is None else arguments
        data = {"tool_name": tool_name, "arguments": arguments, **(data or {})}
        body = {"type": "permission", "data": data, **body}
        return await self.client.send_json("/v1/hitl/requests", body, headers=_keyed(key))

    async def open(self, *call, **options):
        return ok(await self.send(*call, **options), 201)

    async def wait(self, request, seconds=20):
        return ok(await self.client.get(_path(request), params={"wait": seconds}))

    async def claim(self, request, key=None):
        return await self.client.post(f"{_path(request)}/claim", headers=_keyed(key))

    async def report(self, request, **outcome):
        return await self.client.send_json(f"{_path(request)}/outcome", outcome)


async def outsider(stack, name="alice"):
    token = await stack.backend.accounts.add_token("default", name, None, None, ask_only=True)
    return Outsider(stack.client(token))


async def serve_policies(stack, policies=None, gateways=(), **settings):
    """Starts an app without agents. Returns alice, who answers, and an agent of hers."""
    alice = await stack.run(app=App(policies=policies, gateways=gateways), **settings)
    return alice, await outsider(stack)


async def waiting_for(approver, count=1):
    """Waits until so many requests need their answer, and returns those."""

    async def enough():
        found = await approver.items("/v1/hitl/requests", awaiting_me=True)
        return found if len(found) >= count else None

    return await until(enough, seconds=60)


async def answer_next(approver, **response):
    request, *_ = await waiting_for(approver)
    return ok(await approver.respond(request, request["revision"], **response))


async def answered(approver, call, **response):
    task = asyncio.ensure_future(call)
    await answer_next(approver, **response)
    return await task


@asynccontextmanager
async def through(bot, name="office", query="", mode="auto"):
    headers = {"Authorization": f"Bearer {bot.client.token}"}
    async with httpx2.AsyncClient(headers=headers, timeout=60) as http:
        url = f"{bot.client.base_url}/v1/mcp/{name}{query}"
        async with Client(streamable_http_client(url, http_client=http), mode=mode) as client:
            yield client


def words(result):
    return "\n".join(block.text for block in result.content)


async def result_of(client, *call):
    """Sends it again for as long as it is told to, as a model would."""

    async def finished():
        result = await client.call_tool(*call)
        return None if "call this tool again" in str(result.content) else result

    return await until(finished, seconds=40)


def _path(request):
    return f"/v1/hitl/requests/{request['id']}"


def _keyed(key):
    return {"Idempotency-Key": key} if key else {}
