"""Someone whose calls need two of three colleagues, one of whom may leave in mid-vote."""

from functools import partial

from sayso.domain.errors import Unavailable
from tests.chaos.cluster import VOTERS
from tests.chaos.person import Person
from tests.support.waiting import until


class Committee(Person):
    def __init__(self, *details, cluster):
        super().__init__(*details)
        self.cluster = cluster

    def _tools_to_call(self):
        return ["wire"]

    async def _answer(self, request, key):
        first, second, third = self.random.sample(VOTERS, 3)
        if request["type"] == "decision":
            decision = self.random.choice(["assume_done", "assume_failed"])
            await self._respond(request, {"decision": decision}, self._as(first))
            return
        vote = partial(self._vote, request)
        await vote(first)
        if self.cluster.wanted_group_changes:
            await until(partial(self._set_groups, first, []), 60)
            self.cluster.wanted_group_changes.pop().set()
            if (await vote(second))["status"] != "pending":
                return  # The judge then finds a call that ran without approval.
            await until(partial(self._set_groups, first, ["finance"]), 60)
            second = third
        self.approved_amounts[key] = 1
        self.answers[request["id"]] = (await vote(second))["response"]

    async def _vote(self, request, name):
        body = {"request_id": request["id"], "response": {"action": "allow"}}
        return await self.call("POST", "/v1/hitl/respond", json=body, headers=self._as(name))

    def _as(self, name):
        return {"Authorization": f"Bearer {self.cluster.tokens[name]}"}

    async def _set_groups(self, name, groups):
        try:
            await self.cluster.accounts.update("default", name, {"groups": groups})
        except Unavailable:
            return False
        return True
