"""Keeps people talking while faults strike, lets the dust settle, and asks the judge."""

import asyncio
import random
from collections import Counter
from dataclasses import dataclass
from functools import partial
from itertools import cycle, islice

import aiohttp

from tests.chaos.claimant import Claimant, verdict_on_claims
from tests.chaos.cluster import cluster
from tests.chaos.committee import Committee
from tests.chaos.delegator import Delegator
from tests.chaos.faults import FAULTS, Strike
from tests.chaos.judge import verdict
from tests.chaos.person import Person
from tests.chaos.run_operator import RUNBOOK, Operator
from tests.support.waiting import until

OPERATORS = 2
# Then another takes their seat, so that conversations also begin and end in mid-storm.
TURNS_EACH = 8


@dataclass
class Report:
    approvals: int
    interruptions: int
    runs: int
    sub_turns: int
    claims: int
    faults: Counter
    verdict: dict

    @property
    def violations(self):
        return {name: found for name, found in self.verdict.items() if found}


async def storm(
    folder,
    *,
    seed,
    approvals,
    faults,
    kinds=tuple(FAULTS),
    seated=8,
    long_seconds=30,
    patience=90,
    say=print,
    **variables,
):
    """The seed fixes the order of faults and each person's choices, but not the timing."""
    chance, people, struck = random.Random(seed), [], Counter()
    is_over = False

    def count(part, value=None):
        answers = [answer for person in people for answer in person.answers.values()]
        return sum(part in answer and value in (None, answer[part]) for answer in answers)

    async def seat(http, urls, kind):
        while not is_over:
            person = kind(f"p{len(people)}", seed, http, urls)
            people.append(person)
            await person.converse(
                lambda person=person: is_over or len(person.messages) >= TURNS_EACH
            )

    async def operators_seat(name, http, urls):
        while not is_over:
            people.append(Operator(f"p{len(people)}", seed, http, urls))
            await people[-1].operate(name)

    async with (
        cluster(folder, **{"TOOL_SECONDS": "0.4"} | variables) as running,
        aiohttp.ClientSession(
            headers={"Authorization": f"Bearer {running.tokens['alice']}"}
        ) as http,
        asyncio.TaskGroup() as tasks,
    ):
        seated_kinds = islice(cycle([Person, Delegator, Person]), seated)
        seats = [tasks.create_task(seat(http, running.urls, kind)) for kind in seated_kinds]
        committee = partial(Committee, cluster=running)
        seats.append(tasks.create_task(seat(http, running.urls, committee)))
        seats.append(tasks.create_task(seat(http, running.urls, Claimant)))
        await Person("admin", seed, http, running.urls).call(
            "PUT", "/v1/runbooks/storm", data=RUNBOOK
        )
        seats += [
            tasks.create_task(operators_seat(f"seat{n}", http, running.urls))
            for n in range(OPERATORS)
        ]
        await until(lambda: count("action"), 60)
        deck = []
        # Bounded, for a cluster that has stopped making progress.
        while struck.total() < faults or (
            count("action", "allow") < approvals and struck.total() < 3 * faults
        ):
            await asyncio.sleep(chance.uniform(0.5, 1.5))
            deck = deck or chance.sample(kinds, len(kinds))
            fault = deck.pop()
            await FAULTS[fault](Strike(running, chance, long_seconds))
            struck[fault] += 1
            say(f"{struck.total()} faults, {count('action', 'allow')} approvals ({fault})")
        is_over = True
        _, stuck = await asyncio.wait(seats, timeout=patience)
        for task in stuck:
            task.cancel()
        begun = [person for person in people if person.path]
        claimants = [person for person in begun if isinstance(person, Claimant)]
        found = await verdict(running, [person for person in begun if person not in claimants])
        found |= await verdict_on_claims(claimants)
        found["processes that died unharmed"] = [
            service.name
            for kind in running.processes.values()
            for service in kind
            if not service.is_alive
        ]
    runs = sum(isinstance(person, Operator) for person in people)
    sub_turns = sum(e["type"] == "sub_agent.turn.finished" for p in people for e in p.events)
    claims = sum(len(given) for person in claimants for given in person.claimed.values())
    approved, asked = count("action", "allow"), count("decision")
    return Report(approved, asked, runs, sub_turns, claims, struck, found)
