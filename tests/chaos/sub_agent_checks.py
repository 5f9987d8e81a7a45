"""What the judge asks about sub-agents, besides what it asks about every call."""

from collections import Counter

from tests.support.claude import USAGE

# The model makes its calls in one reply, and ends with another.
_ROLES = ["user", "assistant", "tool", "assistant"]


async def lost_or_repeated_tasks(person):
    """Each task had one sub-turn, with one of each reply, and its parent was told the last."""
    finished = [e["data"] for e in person.events if e["type"].endswith("tool.finished")]
    told = {call["call_id"]: call["result"] for call in finished}
    faults, given = [], Counter()
    for turn in await person.everything(f"{person.path}/sub-turns"):
        messages = await person.everything(f"{person.path}/sub-turns/{turn['id']}/messages")
        given[messages[0]["text"], turn["agent"]] += 1
        roles = [message["role"] for message in messages]
        if turn["status"] != "completed" or roles != _ROLES:
            faults.append(f"{turn['id']}: {turn['status']} after {', '.join(roles)}")
        elif not told.get(turn["call_id"], "").startswith(messages[-1]["text"]):
            faults.append(f"{turn['id']}: its parent was told something else")
    due = Counter(person.chains.items())
    return faults + [f"{chain}: {task}" for task, chain in (given - due) + (due - given)]


async def left_open(person):
    """By the stream, at the very end of each turn, and by what is stored."""
    running, late = set(), set()
    for event in person.events:
        if event["type"] == "sub_agent.turn.updated":
            running.add(event["data"]["id"])
        elif event["type"] == "sub_agent.turn.finished":
            running.discard(event["data"]["id"])
        elif event["type"] == "turn.finished":
            late |= running
    ended = {event["data"]["id"] for event in person.events if event["type"] == "turn.finished"}
    stored = await person.everything(f"{person.path}/sub-turns")
    return sorted(
        late | {t["id"] for t in stored if t["turn_id"] in ended and not t["finished_at"]}
    )


async def miscounted_usage(person):
    """A turn's usage is that of its own replies and of those of every sub-turn beneath it."""
    sub_turns = await person.everything(f"{person.path}/sub-turns")
    messages = [e["data"] for e in person.events if e["type"].endswith("message.created")]
    own = Counter(message["turn_id"] for message in messages if message["role"] == "assistant")

    def replies_in(turn):
        beneath = [t for t in sub_turns if (t["parent_id"] or t["turn_id"]) == turn["id"]]
        return own[turn["id"]] + sum(map(replies_in, beneath))

    return [
        f"{turn['id']}: {turn['usage']} for {replies_in(turn)} replies"
        for turn in [*await person.everything(f"{person.path}/turns"), *sub_turns]
        if turn["usage"] != {name: count * replies_in(turn) for name, count in USAGE.items()}
    ]
