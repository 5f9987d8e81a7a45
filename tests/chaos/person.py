"""Someone who holds one conversation through the storm, and notes all that they were told."""

import asyncio
import json
import random
from collections import Counter
from contextlib import suppress

import aiohttp

SECRET = "hunter2-chaos-"
_UNREACHABLE = (aiohttp.ClientError, TimeoutError)


class Person:
    def __init__(self, name, seed, http, urls):
        self.name, self.http, self.urls = name, http, urls
        self.random = random.Random(f"{seed} {name}")
        self.path = None
        self.messages = []
        self.calls = {}
        # By request id: the answer that the API acknowledged.
        self.answers = {}
        # By the call's key.
        self.approved_amounts, self.retries = {}, Counter()
        self.events = []
        self.is_in_a_turn = False
        self._turn_ended = asyncio.Event()

    async def call(self, method, path, besides=None, **options):
        """Tries either API until one gives a verdict."""
        timeout = aiohttp.ClientTimeout(total=5)
        while True:
            url = random.choice(self.urls) + path
            with suppress(*_UNREACHABLE):
                async with self.http.request(method, url, timeout=timeout, **options) as response:
                    if response.status != 503:
                        assert response.ok or response.status == besides, (
                            f"{method} {path}: {await response.text()}"
                        )
                        return await response.json()
            await asyncio.sleep(0.2)

    async def everything(self, path, **params):
        items, cursor = [], {}
        while True:
            page = await self.call("GET", path, params={"limit": 200, **params, **cursor})
            items += page["items"]
            if not page["next_cursor"]:
                return items
            cursor = {"cursor": page["next_cursor"]}

    async def converse(self, is_over):
        created = await self.call("POST", "/v1/conversations", json={"agent": "agent"})
        self.path = f"/v1/conversations/{created['id']}"
        async with asyncio.TaskGroup() as tasks:
            following = tasks.create_task(self._follow(tasks))
            while not is_over():
                await self._take_a_turn()
            following.cancel()

    def _tools_to_call(self):
        others = ["charge", "sync", "note", "unlock", "lapse"]
        return ["charge", *self.random.choices(others, [3, 2, 1, 1, 0.5], k=2)]

    def _plan_for(self, calls):
        return calls

    async def _take_a_turn(self):
        number, tools = len(self.messages), self._tools_to_call()
        calls = [
            {"tool": t, "key": f"{self.name}.{number}.{n}", "amount": 1}
            for n, t in enumerate(tools)
        ]
        self.calls |= {call["key"]: call["tool"] for call in calls}
        self.is_in_a_turn = True
        self._turn_ended.clear()
        text, headers = json.dumps(self._plan_for(calls)), {"Idempotency-Key": str(number)}
        await self.call("POST", f"{self.path}/messages", json={"text": text}, headers=headers)
        self.messages.append(text)
        await self._turn_ended.wait()
        self.is_in_a_turn = False

    async def _follow(self, tasks):
        keys = {}
        async for event in self._stored_events():
            self.events.append(event)
            data = event["data"]
            if event["type"].endswith("message.created"):
                # A sub-agent's task has no key, and nobody should ever be asked about one.
                keys |= {
                    b["id"]: b["input"]["key"]
                    for b in data["content"]
                    if "key" in b.get("input", ())
                }
            elif event["type"] == "request.opened":
                tasks.create_task(self._answer(data, keys[data["tool_use_id"]]))
            elif event["type"] == "turn.finished":
                self._turn_ended.set()

    async def _stored_events(self):
        while True:
            url = f"{random.choice(self.urls)}{self.path}/events"
            headers = {"Last-Event-ID": str(self.events[-1]["id"] if self.events else 0)}
            timeout = aiohttp.ClientTimeout(total=None, sock_read=5)
            with suppress(*_UNREACHABLE):
                async with self.http.get(url, headers=headers, timeout=timeout) as response:
                    async for line in response.content:
                        is_whole_event = line.startswith(b"data: ") and line.endswith(b"\n")
                        if is_whole_event and (event := json.loads(line[6:]))["id"]:
                            yield event
            await asyncio.sleep(0.1)

    def _is_to_run_again(self, decision):
        return decision == "retry"

    def _amount(self, key):
        return self.random.choice([1, 1, 1, 2])

    async def _answer(self, request, key):
        await asyncio.sleep(self.random.uniform(0, 0.3))
        if request["tool_name"] == "lapse":
            return
        # What permits a run is noted before it is sent, since the run may come before the reply.
        if request["type"] == "env_var":
            response = {"values": {"KEY": SECRET + key}}
        elif request["type"] == "decision":
            response = {"decision": self.random.choice(["retry", "assume_done", "assume_failed"])}
            self.retries[key] += self._is_to_run_again(response["decision"])
        elif self.random.random() < 0.1:
            response = {"action": "deny"}
        else:
            self.approved_amounts[key] = amount = self._amount(key)
            response = {"action": "allow", "arguments": {"key": key, "amount": amount}}
        await self._respond(request, response)

    async def _respond(self, request, response, headers=None):
        body = {"request_id": request["id"], "response": response}
        # A question about a call is withdrawn if the call turns out to have ended.
        late = 409 if request["origin"] == "interruption" else None
        answered = await self.call("POST", "/v1/hitl/respond", late, json=body, headers=headers)
        if "response" in answered:
            self.answers[request["id"]] = answered["response"]
        else:
            self.retries[request["data"]["context"]["arguments"]["key"]] -= self._is_to_run_again(
                response["decision"]
            )
