"""Judges a run from outside: by the tools' record, the model's log, and what the people saw."""

from collections import Counter, defaultdict
from contextlib import suppress

from tests.chaos.delegator import Delegator
from tests.chaos.person import SECRET
from tests.chaos.run_operator import Operator
from tests.chaos.sub_agent_checks import left_open, lost_or_repeated_tasks, miscounted_usage


async def verdict(cluster, people):
    """What went wrong, under each promise's name. All the lists should be empty."""
    effects = cluster.recorded()
    runs = Counter(effect["key"] for effect in effects)
    tools = {key: tool for person in people for key, tool in person.calls.items()}
    approved = {key: amount for person in people for key, amount in person.approved_amounts.items()}
    retries = sum((person.retries for person in people), Counter())
    lost, gaps, tasks, still_open, usage = [], [], [], [], []
    for person in people:
        if not isinstance(person, Operator):
            lost += await _lost_messages(person, cluster.model.calls)
            still_open += await left_open(person)
            usage += [] if person.is_in_a_turn else await miscounted_usage(person)
        if isinstance(person, Delegator) and not person.is_in_a_turn:
            tasks += await lost_or_repeated_tasks(person)
        if not person.is_in_a_turn:
            lost += await _lost_answers(person, runs)
        gaps += await _gaps(person)
    return {
        "acknowledged messages or answers lost": lost,
        "tools run without approval": [
            effect
            for effect in effects
            if effect["tool"] in ("charge", "sync", "lapse", "wire")
            and approved.get(effect["key"]) != effect["amount"]
        ],
        "non-idempotent tools run twice unasked": [
            key
            for key, count in runs.items()
            if tools[key] in ("charge", "note", "wire") and count > 1 + retries[key]
        ],
        "tools cut off in a worker that lived": _cut_off(cluster),
        "calls that failed without a cause": [
            event["data"]["result"]
            for person in people
            for event in person.events
            if event["type"].endswith("tool.finished")
            and event["data"]["outcome"] in ("failed", "cancelled")
            and "to treat it as failed" not in event["data"]["result"]
        ],
        "conversations or runs stuck": [person.name for person in people if person.is_in_a_turn],
        "gaps or repeats in stored events": gaps,
        "secrets in the clear": _leaks(cluster, people)
        + [e for e in effects if e["amount"] is None],
        "finished model calls redone or refused": _forks(cluster.model.calls)
        + cluster.model.refusals,
        "sub-agents' tasks lost or done twice": tasks,
        "sub-turns open after their turn": still_open,
        "turns whose usage does not add up": usage,
    }


def _cut_off(cluster):
    """Stopped from inside its process, or never ended in one that was not killed."""
    last_steps = {line["entry"]: line for line in cluster.recorded(".entries")}
    return [
        line["key"]
        for line in last_steps.values()
        if line["step"] == "stopped"
        or (line["step"] == "began" and line["pid"] not in cluster.killed_pids)
    ]


async def _lost_messages(person, model_calls):
    transcript = await person.everything(f"{person.path}/messages")
    sent = [message["text"] for message in transcript if message["role"] == "user"]
    lost = [] if sent == person.messages else [f"{person.name}: the transcript differs"]
    if person.is_in_a_turn:
        return lost
    heard = {call["messages"][-1]["content"][-1].get("text") for call in model_calls}
    lost += [f"never reached the model: {text}" for text in person.messages if text not in heard]
    turns = await person.everything(f"{person.path}/turns")
    return lost + [f"{t['id']}: {t['error']}" for t in turns if t["status"] != "completed"]


async def _lost_answers(person, runs):
    *_, kind, own_id = person.path.split("/")
    requests = await person.everything("/v1/hitl/requests", **{f"{kind[:-1]}_id": own_id})
    stored = {r["id"]: r["response"] for r in requests if r["status"] == "completed"}
    lost = [request for request, answer in person.answers.items() if stored.get(request) != answer]
    # A call may be cut off just before its effect, and then not be retried.
    in_doubt = {
        r["data"]["context"]["arguments"]["key"]
        for r in requests
        if r["type"] == "decision" and r["response"]
    }
    due = {
        *person.approved_amounts,
        *(k for k, t in person.calls.items() if t in ("note", "unlock")),
    }
    return lost + [f"never ran: {key}" for key in due - in_doubt if not runs[key]]


async def _gaps(person):
    ids = [event["id"] for event in person.events]
    last = (await person.call("GET", person.path))["last_event_id"]
    expected = range(1, (len(ids) if person.is_in_a_turn else last) + 1)
    # A retry says the same of a run, a job or a step again.
    own = [e for e in person.events if not e["type"].startswith(("run.", "job.", "step."))]
    last_said, has_repeats = {}, False
    for event in own:
        about = (event["type"], event["data"].get("id") or event["data"]["call_id"])
        is_news = event["type"].endswith(".updated") and last_said.get(about) != event["data"]
        has_repeats |= about in last_said and not is_news
        last_said[about] = event["data"]
    return [person.name] if ids != list(expected) or has_repeats else []


def _leaks(cluster, people):
    """The files include PostgreSQL's tables and WAL, Temporal's database, and every log."""
    places = {
        "Redis": str(cluster.redis_traffic),
        "the model": str(cluster.model.calls),
        "the streams": str([person.events for person in people]),
    }
    assert all(len(text) > 1000 for text in places.values())
    leaks = [name for name, text in places.items() if SECRET in text]
    for path in cluster.folder.rglob("*"):
        with suppress(FileNotFoundError):
            if path.is_file() and SECRET.encode() in path.read_bytes():
                leaks.append(path.name)
    return leaks


def _forks(model_calls):
    """Once a reply has been built on, every later call must hold that same reply.

    A sub-turn counts as a conversation, which begins with its task.
    """
    by_conversation = defaultdict(list)
    for call in model_calls:
        by_conversation[call["messages"][0]["content"][0]["text"]].append(
            # Thinking is no longer sent once a deploy has changed the prompt.
            [[b for b in m["content"] if b["type"] != "thinking"] for m in call["messages"]]
        )
    return [
        first
        for first, calls in by_conversation.items()
        if any(messages != max(calls, key=len)[: len(messages)] for messages in calls)
    ]
