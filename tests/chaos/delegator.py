"""Someone whose agent hands calls to sub-agents, side by side and two deep."""

import json

from tests.chaos.person import Person


class Delegator(Person):
    def __init__(self, *details):
        super().__init__(*details)
        # By task, which the keys in it make unique: the chain of the agent that is to get it.
        self.chains = {}

    def _tools_to_call(self):
        return self.random.sample([*super()._tools_to_call(), "charge", "note"], 5)

    def _plan_for(self, calls):
        own, first, second, *deepest = calls
        nested = self._delegated("agent/clerk/junior", deepest)
        return [
            own,
            self._delegated("agent/clerk", [first, nested]),
            self._delegated("agent/clerk", [second]),
        ]

    def _delegated(self, chain, plan):
        task = json.dumps(plan)
        self.chains[task] = chain
        return {"tool": chain.rpartition("/")[2], "task": task}
