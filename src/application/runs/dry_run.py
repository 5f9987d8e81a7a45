"""Tells what a run would do, and whom it would ask. It runs no tool, rule or preview."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Any

from ...domain.dry_runs import Certainty, DryRun, ExpectedAsk, ExpectedJob, ExpectedStep
from ...domain.errors import Forbidden
from ...domain.records import JsonObject
from ...domain.runbooks import AGENT_STEP, Runbook, Step
from ...domain.users import ADMINS, User
from ..agents.agent_tool import AgentTool
from ..agents.agents import Agent
from ..agents.tools import AnyTool
from ..expressions.cel_values import ExpressionError
from ..expressions.scope import Scope
from ..expressions.syntax import Expression, parts_of, templates_in, whole
from ..runbooks.step_tools import BuiltIn, Catalog
from .jobs.frames import Frame, name_in
from .plans import scope_of
from .runs import NewRun, unset_secrets
from .stored_runbooks import StoredRunbooks

_ORDER: Sequence[Certainty] = ("no", "maybe", "yes")
_UNKNOWN: Any = object()


async def forecast(runbooks: StoredRunbooks, user: User, new: NewRun, source: str | None) -> DryRun:
    if source is not None and not user.admin:
        raise Forbidden("Only an admin may try a file. Name a stored runbook.")
    text = (await runbooks.get(user, new.runbook)).source if source is None else source
    runbook, _, warnings = await runbooks.parsed(text.encode())
    inputs = runbook.accept(new.inputs)
    known = scope_of(new.as_run_of(user), runbook, inputs).given(env={})
    top = _Forecast(known, runbooks.catalog, [f"user:{user.name}", ADMINS])
    return DryRun(
        inputs=inputs,
        jobs=await _jobs_of(runbook, await top.with_env(runbook.env)),
        warnings=[*warnings, *await unset_secrets(runbooks.secrets, user.tenant, runbook)],
    )


async def _jobs_of(runbook: Runbook, own: "_Forecast") -> list[ExpectedJob]:
    """In the order of their stages."""
    graph = TopologicalSorter({name: job.needs for name, job in runbook.jobs.items()})
    jobs: dict[str, ExpectedJob] = {}
    for name in graph.static_order():
        job = runbook.jobs[name]
        needs = [jobs[need] for need in job.needs]
        runs = await own.certainty_after(job.if_, _least("yes", *(need.runs for need in needs)))
        jobs[name] = ExpectedJob(
            name=name,
            stage=max((need.stage for need in needs), default=0) + 1,
            needs=job.needs,
            queue=await name_in(own.scope, job.runs_on),
            condition=job.if_,
            runs=runs,
            steps=await (await own.with_env(job.env)).steps(job.steps, runs),
        )
    return sorted((jobs[name] for name in runbook.jobs), key=lambda job: job.stage)


@dataclass(frozen=True)
class _Forecast:
    # Only what is known before the run.
    scope: Scope
    catalog: Catalog
    by_default: list[str]

    async def with_env(self, env: dict[str, str] | None) -> "_Forecast":
        known = dict(self.scope.variables)
        if await self.value(env or {}) is _UNKNOWN or "env" not in known:
            known.pop("env", None)
        else:
            known["env"] = (await Frame("", self.scope, env=known["env"]).with_env(env)).env
        return _Forecast(Scope(known), self.catalog, self.by_default)

    async def certainty_after(self, condition: str | None, needed: Certainty) -> Certainty:
        """Of a job. `needed` is whether all the jobs that it needs will run."""
        cases = {"yes": [False], "no": [True], "maybe": [False, True]}[needed]
        found = {await self.certainty(condition, skipped=skipped) for skipped in cases}
        return found.pop() if len(found) == 1 else "maybe"

    async def certainty(self, condition: str | None, *, skipped: bool = False) -> Certainty:
        if skipped and not await self.scope.asks_status(condition):
            return "no"
        if condition and not self._knows(whole(condition)):
            return "maybe"
        try:
            if await self.scope.allows(condition, failed=False, cancelled=False, skipped=skipped):
                return "yes"
            is_a_clean_up = await self.scope.allows(condition, failed=True, cancelled=False)
        except ExpressionError:
            return "maybe"
        return "maybe" if is_a_clean_up or await self.scope.outlasts_a_cancel(condition) else "no"

    async def value(self, template: Any) -> Any:
        parts = [part for text in templates_in(template) for part in parts_of(text)]
        if not all(self._knows(part) for part in parts if isinstance(part, Expression)):
            return _UNKNOWN
        try:
            return (await self.scope.filled({"value": template}))["value"]
        except ExpressionError:
            return _UNKNOWN

    async def steps(self, steps: Sequence[Step], around: Certainty) -> list[ExpectedStep]:
        expected = []
        for position, step in enumerate(steps):
            own, count = await self.with_env(step.env), await self._count_of(step.for_each)
            runs = _least(around, await own.certainty(step.if_), "no" if count == 0 else "yes")
            expected.append(
                ExpectedStep(
                    path=step.key(position),
                    name=await name_in(own.scope, step.name),
                    uses=step.uses,
                    condition=step.if_,
                    runs=runs,
                    loop="repeat" if step.repeat else "for-each" if step.is_a_loop else None,
                    items=count,
                    max_parallel=step.max_parallel,
                    asks=[] if runs == "no" else await own.asks_of(step),
                    steps=await own.steps(step.steps, runs),
                )
            )
        return expected

    async def _count_of(self, items: str | list[Any] | None) -> int | None:
        if not isinstance(items, str):
            return None if items is None else len(items)
        with suppress(ExpressionError):
            return len(await self.scope.items(items)) if self._knows(whole(items)) else None
        return None

    async def asks_of(self, step: Step) -> list[ExpectedAsk]:
        tool, given = self.catalog.tools.get(step.uses or ""), step.with_
        if step.uses == AGENT_STEP:
            agent = self.catalog.app.agents.get(str(await self.value(given.get("agent"))))
            return self._asks_of_agent(agent) if agent else [self._may_ask("anything")]
        if tool is None or not isinstance(tool, BuiltIn):
            return self._asks_of_tool(tool, is_called=True) if tool else []
        return [await self._ask_in(tool.name, given)] if tool.name.startswith("ask/") else []

    async def _ask_in(self, kind: str, given: JsonObject) -> ExpectedAsk:
        words = next((given[k] for k in ("action", "question", "message") if k in given), kind)
        approvers, quorum, allow_self = [
            await self.value(given.get(key)) for key in ("approvers", "quorum", "allow_self")
        ]
        named = list(map(str, approvers)) if isinstance(approvers, list) else None
        return ExpectedAsk(
            what=await name_in(self.scope, str(words)) or kind,
            approvers=self.by_default if approvers is None else named,
            quorum=quorum if isinstance(quorum, int) else 1,
            allow_self=allow_self is not False,
            is_certain=True,
        )

    def _asks_of_tool(self, tool: AnyTool, *, is_called: bool) -> list[ExpectedAsk]:
        asks = []
        if terms := tool.approval:
            asks.append(
                ExpectedAsk(
                    what=f"approval of {tool.name}",
                    approvers=list(terms.approvers or self.by_default),
                    quorum=terms.quorum,
                    allow_self=terms.allow_self,
                    is_certain=is_called and terms.when is None,
                )
            )
        if isinstance(tool, AgentTool):
            return asks + self._asks_of_agent(tool.agent)
        return asks + [self._may_ask(f"whatever {tool.name} asks")] * bool(tool.context_parameter)

    def _asks_of_agent(self, agent: Agent) -> list[ExpectedAsk]:
        asks = [a for t in agent.tools.values() for a in self._asks_of_tool(t, is_called=False)]
        return asks + [self._may_ask(f"approval of {s.name}'s tools") for s in agent.mcp_servers]

    def _may_ask(self, what: str) -> ExpectedAsk:
        return ExpectedAsk(what=what, approvers=None, is_certain=False)

    def _knows(self, expression: Expression) -> bool:
        return expression.variables <= {*self.scope.variables}


def _least(*certainties: Certainty) -> Certainty:
    return min(certainties, key=_ORDER.index)
