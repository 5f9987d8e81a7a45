"""Draws one sequence of office events, and holds Sayso to the oracle after each."""

import random
from collections import defaultdict
from dataclasses import replace
from datetime import timedelta

from tests.consent.deployment import Clock, Deployment
from tests.consent.oracle import ADMIN, OWNER, RISKS, Call, Memory, Oracle, Rule

EVENTS_IN_A_SEQUENCE = 30
STAFF = ["ann", "bob", "cat"]
GROUPS = ["finance", "legal", "directors"]
# Each term's values. Time passes in whole minutes, so no deadline is ever met exactly.
TERMS = {
    "exists": [True, True, True, False],
    "above": [0, 0, 100],
    "approvers": [Rule().approvers, ("group:finance",), ("group:legal",), ("user:ann", "user:bob")],
    "quorum": [1, 1, 2],
    "allow_self": [True, False],
    "allows_by_default": [True, False],
    "timeout": [150, 210],
    "escalate_after": [None, 30, 90],
    "editable": [Rule().editable, Rule().editable, ("amount",), ()],
    "allow_remember": [True, True, True, False],
    "risk": RISKS,
    "takes_a_currency": [False, True],
}
LIMITING_TERMS = {"has_a_preview": [True, True, False], "denies_above": [None, None, 100, 600]}
BOUNDS = {
    "same": [["payee"]],
    "up_to": [{"amount": 50}, {"amount": 500}],
    "total": [{"amount": 100}, {"amount": 550}],
    "uses": [1, 2],
    "seconds": [30, 150],
}


class Disagreement(AssertionError):
    pass


class Office:
    """One `with_limits` also has previews, `deny_when` and grants with bounds."""

    def __init__(self, database, seed, with_limits=False):
        self.with_limits = with_limits
        self.terms = TERMS | LIMITING_TERMS if with_limits else TERMS
        self.seed, self.random, self.story = seed, random.Random(seed), []
        self.sayso = Deployment(database)
        self.starts = self.lapses = 0
        # Each office has its habits, so that long chains of one kind come up often.
        self.changing_terms = self.random.sample(list(self.terms), 3)
        self.habits = defaultdict(lambda: self.random.choice([0.2, 1, 1, 4]))

    async def run(self):
        groups = {n: self.random.sample(GROUPS, self.random.randint(1, 3)) for n in STAFF}
        groups |= {OWNER: self.random.sample(GROUPS, 1), ADMIN: []}
        rule = Rule(**{term: self.random.choice(values) for term, values in self.terms.items()})
        self.oracle = Oracle(groups, rule)
        self.story += [groups, rule]
        await self.sayso.open(groups, rule)
        for _ in range(EVENTS_IN_A_SEQUENCE):
            weights = {e: w * self.habits[e.__name__] for e, w in self._weights().items() if w}
            [event] = self.random.choices(list(weights), list(weights.values()))
            self.story.append(event.__name__)
            await event()
            await self._compare_what_is_asked()

    def _weights(self):
        """Changes are likeliest between a yes and its use, which is where they matter."""
        oracle, call = self.oracle, self.oracle.call
        is_asked, question = bool(oracle.open_question), call and call.question
        has_a_yes = bool(question and question.ending not in (None, "no"))
        changes = 4 if has_a_yes else 0.5
        return {
            self.call: 30 * (call is None),
            self.work: (2 if is_asked else 8) * bool(call and not call.is_at_its_own_question),
            self.vote: 14 * is_asked,
            self.wait: (5 if is_asked else 0.2) * bool(call),
            self.cancel: 0.3 * is_asked,
            self.restore: 0.3 * bool(call and not call.starts),
            self.answer_its_own_question: 8 * bool(call and call.is_at_its_own_question),
            self.deploy: 2 * changes,
            self.regroup: changes / 2,
            self.disable: changes / 3,
            self.enable: 2 * any(not person.is_enabled for person in oracle.people.values()),
            self.revoke: changes * min(len(oracle.memories), 3),
            self.remember_elsewhere: changes / 4 * (1 + 3 * bool(oracle.memories)),
            self.remember_within_bounds: self.with_limits * 15 * (call is None),
            self.change_the_balance: self.with_limits * oracle.rule.has_a_preview * changes,
            self.admin_writes: changes / 4 * (ADMIN not in oracle.authors),
        }

    async def call(self):
        arguments = {"amount": self.random.choice([50, 500, 500]), "payee": "acme"}
        if self.with_limits:
            arguments["amount"] = self.random.choice([arguments["amount"], 50, 50, 51, -5])
            arguments["payee"] = self.random.choice(["acme", "acme", "globex"])
        asks_midway = self.random.random() < 0.5
        self.story.append((arguments, asks_midway))
        self.oracle.call = Call(arguments, asks_midway)
        await self.sayso.call(arguments, asks_midway)
        await self.work()

    async def work(self):
        call = self.oracle.call
        before, expected = call.question, self.oracle.work()
        entered, goes_on, times_asked = await self.sayso.work()
        self._agree("the tool is entered with", entered, [expected] if expected else [])
        self._agree("the call goes on", goes_on, self.oracle.call is not None)
        self._agree("its gate has been put", times_asked, call.times_asked)
        self.starts += len(entered)
        self.lapses += before not in (None, call.question)

    async def vote(self):
        question, draw = self.oracle.open_question, self.random
        name, action = self._someone_to_vote(), "deny" if draw.random() < 0.15 else "allow"
        edit = {}
        has_todays_parameters = (
            "currency" in question.arguments
        ) == self.oracle.rule.takes_a_currency
        if action == "allow" and has_todays_parameters and draw.random() < 0.3:
            edit = draw.choice([{"amount": 40}, {"amount": 900}, {"payee": "globex"}])
            edit = {n: value for n, value in edit.items() if question.arguments[n] != value}
        revision = draw.choice([question.revision] * 4 + [1, None])
        remembers = draw.random() < self.habits["remembering"] * (
            0.4 if question.can_be_remembered else 0.05
        )
        bounds = self._some_bounds(action) if remembers and self.with_limits else {}
        self.story.append((name, action, edit, revision, remembers, bounds))
        response = {
            "action": action,
            "arguments": question.arguments | edit if edit else None,
            "remember": "project" if remembers else None,
            "bounds": bounds or None,
        }
        expected = self.oracle.answer(name, action, edit, revision, remembers, bounds)
        self._agree("it is taken", await self.sayso.answer(name, response, revision), expected)

    async def answer_its_own_question(self):
        self.oracle.call.is_at_its_own_question = False
        self._agree("it is taken", await self.sayso.answer(ADMIN, {"answer": "Main"}), True)

    async def wait(self):
        seconds = self.random.choice([60, 60, 120, 240])
        self.story.append(seconds)
        Clock.time += timedelta(seconds=seconds)
        self.oracle.pass_time(seconds)
        if self.oracle.open_question:
            await self.work()

    async def cancel(self):
        self.oracle.open_question.ending = "no"
        await self.sayso.cancel()

    async def restore(self):
        question = self.oracle.call.question
        if question and self.oracle.open_question is None:
            return
        if question:
            question.ending = "void"
        self.oracle.call.was_restored = True
        await self.sayso.void()

    async def deploy(self):
        rule = self.oracle.rule
        term = self.random.choice(self.changing_terms if rule.exists else ["exists"])
        value = self.random.choice([v for v in self.terms[term] if v != getattr(rule, term)])
        self.story.append((term, value))
        self.oracle.rule = replace(rule, **{term: value})
        self.sayso.deploy(self.oracle.rule)

    async def regroup(self):
        name, groups = self._someone_it_rests_on(), self.random.sample(GROUPS, 2)
        self.story.append((name, groups))
        self.oracle.people[name].groups = set(groups)
        await self.sayso.accounts.update(self.sayso.tenant, name, {"groups": groups})

    async def disable(self):
        name = self._someone_it_rests_on()
        self.story.append(name)
        self.oracle.disable(name)
        await self.sayso.disable(name)

    async def enable(self):
        name = self.random.choice([n for n, p in self.oracle.people.items() if not p.is_enabled])
        self.story.append(name)
        self.oracle.people[name].is_enabled = True
        await self.sayso.enable(name)

    async def revoke(self):
        await self.sayso.revoke_oldest_grant_of(self.oracle.memories.pop(0).giver)

    async def remember_elsewhere(self, is_bounded=False):
        name = self.random.choice([n for n, p in self.oracle.people.items() if p.is_enabled])
        action = self.random.choice(["allow", "allow", "deny"])
        bounds = self._some_bounds(action) if is_bounded else {}
        memory = Memory(name, action, self.oracle.rule.risk, bounds, given=self.oracle.now)
        self.story.append(memory)
        self.oracle.memories.append(memory)
        await self.sayso.remember(memory)

    async def remember_within_bounds(self):
        await self.remember_elsewhere(is_bounded=True)

    async def change_the_balance(self):
        self.oracle.balance = self.sayso.balance = self.random.choice([1000, 1000, 700, None])
        self.story.append(self.oracle.balance)

    async def admin_writes(self):
        self.oracle.authors.add(ADMIN)
        await self.sayso.admin_writes()

    def _some_bounds(self, action):
        kinds = [kind for kind in BOUNDS if action == "allow" or kind != "total"]
        drawn = self.random.sample(kinds, self.random.choice([1, 1, 2]))
        return {kind: self.random.choice(BOUNDS[kind]) for kind in drawn}

    def _someone_to_vote(self):
        people = list(self.oracle.people)
        likely = [name for name in people if self.oracle.may_vote(name)]
        return self.random.choice(likely if likely and self.random.random() < 0.9 else people)

    def _someone_it_rests_on(self):
        question = self.oracle.call and self.oracle.call.question
        names = [*(question.votes if question else ()), *(m.giver for m in self.oracle.memories)]
        return self.random.choice([name for name in names * 4 + STAFF if name != ADMIN])

    async def _compare_what_is_asked(self):
        request, question = await self.sayso.pending(), self.oracle.open_question
        gate = request if request and request.origin == "gate" else None
        self._agree(
            "it asks for",
            gate and (gate.arguments, sorted(gate.voters)),
            question and (question.arguments, sorted(question.votes)),
        )

    def _agree(self, what, found, expected):
        if found != expected:
            story = "\n".join(map(str, self.story))
            raise Disagreement(f"Seed {self.seed}: {what} {found}, not {expected}, after\n{story}")
