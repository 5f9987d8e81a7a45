"""Replies that depend only on what the model is shown, for agents that run side by side."""

from tests.support.claude import Error, Reply, reply


def by_task(claude, **scripts):
    """Each script is for the transcript whose first message is its name. After it comes "Done."."""

    def improvise(body):
        steps = scripts.get(task_of(body), [])
        number = sum(message["role"] == "assistant" for message in body["messages"])
        step = steps[number] if number < len(steps) else "Done."
        step = step() if callable(step) else step
        return step if isinstance(step, Reply | Error) else reply(step)

    claude.improvise = improvise


def task_of(body):
    return body["messages"][0]["content"][0]["text"]


def calls_for(claude, task):
    return [body for body in claude.calls if task_of(body) == task]


def results_for(claude, task):
    """Every tool result in the last call for that task."""
    blocks = (b for message in calls_for(claude, task)[-1]["messages"] for b in message["content"])
    return [block["content"] for block in blocks if block["type"] == "tool_result"]


def is_for_a_summary(body):
    return "You write the summary" in str(body.get("system"))
