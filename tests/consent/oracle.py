"""What the docs say should happen to a gated call. It imports nothing from Sayso."""

import math
from dataclasses import dataclass, field, replace

OWNER, ADMIN = "olga", "root"
RISKS = ["medium", "high"]
FAILED = "failed"


@dataclass(frozen=True)
class Rule:
    exists: bool = True
    # Approval is needed for amounts above this.
    above: int = 0
    approvers: tuple[str, ...] = (f"user:{OWNER}", "role:admin")
    quorum: int = 1
    allow_self: bool = True
    allows_by_default: bool = False
    timeout: int = 150
    escalate_after: int | None = None
    editable: tuple[str, ...] = ("amount", "payee")
    allow_remember: bool = True
    risk: str = "medium"
    takes_a_currency: bool = False
    has_a_preview: bool = False
    denies_above: int | None = None

    def wants_a_yes(self, arguments):
        return self.exists and (not self.above or arguments["amount"] > self.above)

    def rules_out(self, arguments):
        return self.exists and self.denies_above and arguments["amount"] > self.denies_above


@dataclass
class Person:
    groups: set[str]
    is_enabled: bool = True
    # What they said in an earlier life, before they were last disabled, is void.
    life: int = 0


@dataclass(eq=False)
class Memory:
    giver: str
    action: str
    risk: str
    # As an answer gives them, with the payee and the time of that answer.
    bounds: dict = field(default_factory=dict)
    payee: str = "acme"
    given: float = 0
    amounts: list[int] = field(default_factory=list)

    def reaches(self, arguments, now):
        bounds, amount = self.bounds, arguments["amount"]
        limits = [bounds[kind]["amount"] for kind in ("up_to", "total") if kind in bounds]
        return (
            ("same" not in bounds or arguments["payee"] == self.payee)
            and all(0 <= amount <= limit for limit in limits)
            and now - self.given < bounds.get("seconds", math.inf)
        )

    def has_room_for(self, arguments):
        total = self.bounds.get("total", {"amount": math.inf})["amount"]
        has_a_use_left = len(self.amounts) < self.bounds.get("uses", math.inf)
        return has_a_use_left and sum(self.amounts) + arguments["amount"] <= total


@dataclass
class Question:
    rule: Rule
    authors: set[str]
    opened: float
    # As the model made them, and as they now stand.
    original: dict
    arguments: dict
    editable: tuple[str, ...]
    has_a_default: bool
    can_be_remembered: bool
    preview: object = None
    is_used: bool = False
    is_edited: bool = False
    revision: int = 1
    is_escalated: bool = False
    # Each voter's life when they voted.
    votes: dict[str, int] = field(default_factory=dict)
    # "votes", "default", a `Memory`, "no" or "void".
    ending: object = None
    waited: float = 0


@dataclass
class Call:
    arguments: dict
    asks_midway: bool
    starts: int = 0
    times_asked: int = 0
    was_restored: bool = False
    is_at_its_own_question: bool = False
    question: Question | None = None


class Oracle:
    def __init__(self, groups, rule):
        self.people = {name: Person(set(given)) for name, given in groups.items()}
        self.rule, self.now, self.authors = rule, 0, {OWNER}
        self.memories, self.call = [], None
        # `None` while the bank is down.
        self.balance = 1000

    @property
    def open_question(self):
        question = self.call and self.call.question
        return question if question and question.ending is None else None

    def pass_time(self, seconds):
        self.now += seconds
        question = self.open_question
        if question and self.now - question.opened > question.rule.timeout:
            question.ending = "default" if question.has_a_default else "no"

    def disable(self, name):
        self.people[name].is_enabled = False
        self.people[name].life += 1
        self.memories = [memory for memory in self.memories if memory.giver != name]
        question = self.open_question
        if question and name in question.votes:
            self._recount(question)

    def may_vote(self, name):
        question = self.open_question
        return self._may_answer(name, question.rule, question.authors, question.is_escalated)

    def answer(self, name, action, edit, revision, remembers, bounds):
        """Returns whether it is taken."""
        question = self.open_question
        if not self.may_vote(name):
            return False
        if remembers and (edit or not question.can_be_remembered):
            return False
        if edit.keys() - set(question.editable):
            return False
        if edit and self.rule.rules_out(question.arguments | edit):
            return False
        if question.arguments["amount"] < 0 and bounds.keys() & {"up_to", "total"}:
            return False
        votes = self._valid_votes(question, question.rule, question.is_escalated)
        is_informed = revision == question.revision or (revision is None and edit)
        is_informed = is_informed or (not edit and (question.revision == 1 or name in votes))
        if action == "allow" and not is_informed:
            return False

        self._recount(question)
        if action == "allow" and not edit and name in question.votes:
            return True
        is_enough = False
        if edit:
            question.arguments, question.votes = question.arguments | edit, {}
            question.revision += 1
            question.is_edited, question.has_a_default = True, False
            is_enough = self.rule.exists and not self.rule.wants_a_yes(question.arguments)
        question.votes[name] = self.people[name].life
        if action == "deny":
            question.ending = "no"
        elif is_enough or len(question.votes) >= question.rule.quorum:
            question.ending, question.waited = "votes", self.now - question.opened
        elif edit:
            question.preview = self._preview(question.arguments)
        if remembers:
            payee = question.arguments["payee"]
            self.memories.append(Memory(name, action, question.rule.risk, bounds, payee, self.now))
        return True

    def work(self):
        """Returns the arguments that the tool is entered with, if it is."""
        call = self.call
        if question := self.open_question:
            after = question.rule.escalate_after
            question.is_escalated |= after is not None and self.now - question.opened > after
        while not (self.open_question or call.is_at_its_own_question):
            question = call.question
            if not question and not call.starts:
                call.arguments = self._validated(call.arguments)
            arguments = question.arguments if question else call.arguments
            is_refused = (question and question.ending == "no") or self.rule.rules_out(arguments)
            if is_refused or arguments != self._validated(arguments):
                self.call = None
                break
            if not self._may_start(question, arguments) or self._facts_differ(question, arguments):
                self._ask(call, arguments)
                continue
            if question:
                question.is_used = True
            call.arguments, call.starts = arguments, call.starts + 1
            call.is_at_its_own_question = call.asks_midway and call.starts == 1
            self.call = call if call.is_at_its_own_question else None
            return arguments
        return None

    def _preview(self, arguments):
        if not (self.rule.exists and self.rule.has_a_preview):
            return None
        return FAILED if self.balance is None else self.balance - arguments["amount"]

    def _facts_differ(self, question, arguments):
        now = self._preview(arguments)
        if not (question and now is not None and self.rule.wants_a_yes(arguments)):
            return False
        if question.is_used or isinstance(question.ending, Memory):
            return False
        return now == FAILED or now != question.preview

    def _may_start(self, question, arguments):
        is_wanted = self.rule.wants_a_yes(arguments)
        if question is None:
            return not is_wanted
        if question.ending == "void":
            return False
        if not is_wanted and not question.is_edited:
            return True
        rule = self.rule if self.rule.exists else replace(question.rule, editable=question.editable)
        if self._has_a_forbidden_edit(question, rule):
            return False
        if question.ending == "default":
            were_all_asked = set(rule.approvers) <= self._asked(
                question.rule, question.is_escalated
            )
            return (
                rule.allows_by_default and rule.timeout <= question.rule.timeout and were_all_asked
            )
        if isinstance(question.ending, Memory):
            applying = self._applying(rule, question.authors, arguments)
            denials = [m for m in applying if m.action == "deny" and m.has_room_for(arguments)]
            return question.ending in applying and not denials
        if self.rule.exists:
            is_escalated = rule.escalate_after is not None and question.waited > rule.escalate_after
        else:
            is_escalated = question.is_escalated
        votes = self._valid_votes(question, rule, is_escalated)
        return len(votes) >= (rule.quorum if is_wanted else 1)

    def _ask(self, call, arguments):
        last, rule = call.question, self.rule if self.rule.exists else Rule()
        call.times_asked += 1
        is_edited = bool(last and last.is_edited)
        original = last.original if last and not call.starts else arguments
        if is_edited and not call.starts and self._has_a_forbidden_edit(last, rule):
            arguments, is_edited = original, False
        preview = self._preview(arguments)
        needs_a_person = is_edited or preview == FAILED
        call.question = question = Question(
            rule,
            set(self.authors),
            self.now,
            original,
            arguments,
            editable=() if call.starts else rule.editable,
            has_a_default=rule.allows_by_default and not (needs_a_person or call.was_restored),
            can_be_remembered=rule.allow_remember and rule.quorum == 1 and not needs_a_person,
            preview=preview,
            is_edited=is_edited,
        )
        applying = [
            memory
            for memory in self._applying(rule, question.authors, arguments)
            if question.can_be_remembered and memory.has_room_for(arguments)
            if memory.action == "deny" or last is None or preview is None
        ]
        if applying:
            memory = next((m for m in applying if m.action == "deny"), applying[0])
            memory.amounts.append(arguments["amount"])
            question.ending = "no" if memory.action == "deny" else memory

    def _validated(self, arguments):
        given = {name: arguments[name] for name in ("amount", "payee")}
        return given | ({"currency": "EUR"} if self.rule.takes_a_currency else {})

    def _has_a_forbidden_edit(self, question, rule):
        changed = {n for n, value in question.arguments.items() if question.original[n] != value}
        return bool(changed - set(rule.editable))

    def _applying(self, rule, authors, arguments):
        if not rule.allow_remember or rule.quorum > 1:
            return []
        return [
            memory
            for memory in self.memories
            if (memory.action == "deny" or RISKS.index(rule.risk) <= RISKS.index(memory.risk))
            and self._may_answer(memory.giver, rule, authors, memory.action == "deny")
            and memory.reaches(arguments, self.now)
        ]

    def _recount(self, question):
        question.votes = self._valid_votes(question, question.rule, question.is_escalated)

    def _valid_votes(self, question, rule, is_escalated):
        return {
            name: life
            for name, life in question.votes.items()
            if life == self.people[name].life
            and self._may_answer(name, rule, question.authors, is_escalated)
        }

    def _may_answer(self, name, rule, authors, is_escalated):
        person = self.people[name]
        roles = {f"user:{name}", *(f"group:{group}" for group in person.groups)}
        roles |= {"role:admin"} if name == ADMIN else set()
        is_kept_out = name in authors and not rule.allow_self
        return (
            person.is_enabled and not is_kept_out and bool(roles & self._asked(rule, is_escalated))
        )

    def _asked(self, rule, is_escalated):
        joined = ["group:directors"] if is_escalated and rule.escalate_after else []
        return {*rule.approvers, *joined}
