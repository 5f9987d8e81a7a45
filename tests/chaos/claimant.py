"""An agent that runs elsewhere, with its approver. Two copies of it race for each claim."""

import asyncio

from tests.chaos.person import Person

_REQUESTS = "/v1/hitl/requests"


class Claimant(Person):
    def __init__(self, *details):
        super().__init__(*details)
        # By request id: the arguments that were approved, and those that each claim was given.
        self.approved, self.claimed = {}, {}

    async def converse(self, is_over):
        while not is_over():
            self.is_in_a_turn = True
            keys = [f"{self.name}.{len(self.messages)}.{n}" for n in range(3)]
            await asyncio.gather(*map(self._see_through, keys))
            self.messages.append(keys)
            self.is_in_a_turn = False

    async def _see_through(self, key):
        [tool] = self.random.choices(["charge", "note", "lapse"], [6, 1, 0.5])
        arguments = {"key": key, "amount": 1}
        data = {"tool_name": tool, "arguments": arguments}
        body = {"type": "permission", "data": data, "thread": self.name}
        request = await self.call("POST", _REQUESTS, json=body, headers={"Idempotency-Key": key})
        self.path, self.calls[key] = f"/v1/conversations/{request['conversation_id']}", tool
        self.claimed[request["id"]] = []
        if tool == "note":
            self.approved[request["id"]] = arguments
        answering = [self._decide(request, key)] if tool == "charge" else []
        await asyncio.gather(*answering, self._claim(request, "a"), self._claim(request, "b"))

    async def _decide(self, request, key):
        await self._answer(request, key)
        if key in self.approved_amounts:
            self.approved[request["id"]] = {"key": key, "amount": self.approved_amounts[key]}

    async def _claim(self, request, copy):
        """It also tries before there is an answer."""
        path, headers = f"{_REQUESTS}/{request['id']}", {"Idempotency-Key": copy}
        reply = await self.call("POST", f"{path}/claim", 409, headers=headers)
        while reply.get("code") == "still_pending":
            await self.call("GET", path, params={"wait": 3})
            reply = await self.call("POST", f"{path}/claim", 409, headers=headers)
        if "arguments" in reply:
            self.claimed[request["id"]].append(reply["arguments"])
            await self.call("POST", f"{path}/outcome", json={"success": True})


async def verdict_on_claims(claimants):
    twice, unapproved, lost = [], [], []
    for claimant in claimants:
        for request, given in claimant.claimed.items():
            twice += [request] * (len(given) > 1)
            unapproved += [request for one in given if one != claimant.approved.get(request)]
        if claimant.is_in_a_turn:
            lost.append(f"{claimant.name} is stuck")
            continue
        thread = claimant.path.rpartition("/")[2]
        trail = await claimant.everything("/v1/audit", conversation_id=thread)
        for action in ("executed", "reported"):
            recorded = [entry["request_id"] for entry in trail if entry["action"] == action]
            if sorted(recorded) != sorted(claimant.approved):
                lost.append(f"{claimant.name}: {action} differs from what was approved")
    return {
        "allows claimed twice": twice,
        "claims given what was not approved": unapproved,
        "allows or outcomes of outside agents lost": lost,
    }
