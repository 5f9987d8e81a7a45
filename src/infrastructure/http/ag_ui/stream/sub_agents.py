"""Sub-turns as the protocol's sub-agents. One that outlasts a run starts again in the next."""

from collections.abc import Iterator, Sequence

import ag_ui.core as ag

from .....domain.sub_turns import CHAIN_SEPARATOR, SubTurnView


class SubAgents:
    def __init__(self) -> None:
        self._known: dict[str, SubTurnView] = {}
        # Each after its parent.
        self._started: list[str] = []

    def __contains__(self, turn_id: str) -> bool:
        return turn_id in self._known

    def learn_of(self, turn: SubTurnView) -> None:
        self._known[turn.id] = turn

    def enter(self, sub_turn_id: str | None) -> Iterator[ag.BaseEvent]:
        """Before any event of that one's. `None` is the thread's own agent."""
        if sub_turn_id is None or sub_turn_id in self._started:
            return
        turn = self._known[sub_turn_id]
        yield from self.enter(turn.parent_id)
        self._started.append(turn.id)
        yield ag.SubagentStartedEvent(
            subagent_run_id=turn.id,
            name=turn.agent.rpartition(CHAIN_SEPARATOR)[2],
            parent_subagent_run_id=turn.parent_id,
            parent_tool_call_id=turn.tool_use_id,
        )

    def finish(self, turn: SubTurnView) -> Iterator[ag.BaseEvent]:
        self.learn_of(turn)
        yield from self.enter(turn.id)
        self._started.remove(turn.id)
        if turn.status == "completed":
            yield ag.SubagentFinishedEvent(subagent_run_id=turn.id, result=turn.output)
        elif turn.error:
            yield ag.SubagentErrorEvent(subagent_run_id=turn.id, **turn.error.model_dump())
        else:
            message = "The sub-agent was cancelled."
            yield ag.SubagentErrorEvent(subagent_run_id=turn.id, message=message, code="cancelled")

    def suspend(self, interrupts: Sequence[ag.Interrupt]) -> Iterator[ag.BaseEvent]:
        while self._started:
            turn_id = self._started.pop()
            own = [each.id for each in interrupts if each.subagent_run_id == turn_id]
            outcome = ag.SubagentFinishedSuspendedOutcome(interrupt_ids=own or None)
            yield ag.SubagentFinishedEvent(subagent_run_id=turn_id, outcome=outcome)
