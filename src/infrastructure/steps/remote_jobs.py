"""Reads how a service's job stands from its reply, in the ways that services usually say it."""

import re
from collections.abc import Iterator
from typing import Any, Literal

from ...domain.records import JsonObject

# "unstated": the reply does not speak of a state. "unknown": it does, in words that are not known.
State = Literal["pending", "failed", "done", "unknown", "unstated"]

_WORDS: dict[State, str] = {
    "failed": """failed failure fail error errored errors exception cancelled canceled aborted
        terminated killed timedout timeout expired rejected declined crashed faulted broken revoked
        rolledback rollbackcomplete unstable dead startupfailure""",
    "pending": """pending queued enqueued inqueue running processing inprogress started starting
        notstarted accepted submitted scheduled waiting requested received working executing
        building deploying provisioning creating updating deleting initializing preparing validating
        finalizing uploading retry retrying cancelling canceling paused busy runnable new""",
    "done": """done completed complete success successful succeeded finished ok ready passed
        processed available deployed healthy""",
}
_STATES = {word: state for state, words in _WORDS.items() for word in words.split()}
_STATE_KEY = re.compile(r".*(status|state)|phase|conclusion|outcome")
_PROGRESS_KEY = re.compile(r".*progress.*|percent.*|.*percent(age|done|complete)?|eta.*|stage")
_ENVELOPES = ("data", "job", "task", "run", "operation", "result", "properties", "attributes")
_URL_KEYS = ("pollurl", "pollingurl", "statusurl", "statusquerygeturi")
_URL_HEADERS = ("operation-location", "azure-asyncoperation", "location")


def state_of(reply: JsonObject) -> State:
    """A failure counts before all else, and then a wait: `success: true` may mean only "heard"."""
    said = [state for key, value in _fields(reply["json"]) for state in _states_in(key, value)]
    if "failed" in said:
        return "failed"
    if "pending" in said or reply["status"] == 202:
        return "pending"
    return "unknown" if "unknown" in said else "done" if "done" in said else _without_words(reply)


def status_url_in(reply: JsonObject) -> str | None:
    named = (v for key, v in _fields(reply["json"]) if key in _URL_KEYS and isinstance(v, str))
    headers = (reply["headers"].get(name) for name in _URL_HEADERS)
    return next(filter(None, [*headers, *named]), None)


def _without_words(reply: JsonObject) -> State:
    is_a_page = "html" in reply["headers"].get("content-type", "")
    counts = any(_PROGRESS_KEY.fullmatch(key) for key, _ in _fields(reply["json"]))
    if not counts and (state := _STATES.get(_plain(reply["text"][:100]))):
        return state
    return "unknown" if is_a_page or counts else "unstated"


def _fields(data: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Its own, and those of its envelopes unless it states its state itself."""
    if not isinstance(data, dict):
        return
    own = [(_plain(key), value) for key, value in data.items()]
    yield from own
    is_stated = any(_STATE_KEY.fullmatch(key) and isinstance(value, str) for key, value in own)
    is_wrapped = _plain(str(data.get("status"))) in ("ok", "success")
    for key, value in own if depth < 2 else ():
        if _STATE_KEY.fullmatch(key) or (key in _ENVELOPES and not is_stated):
            yield from _fields(value, depth + 1)
        elif key in _ENVELOPES and is_wrapped:
            # `status: ok` may be about the request. What it wraps may be the job, or its result.
            known = (f for f in _fields(value, depth + 1) if "unknown" not in _states_in(*f))
            yield from known


def _states_in(key: str, value: Any) -> list[State]:
    if isinstance(value, bool):
        if key in ("done", "finished", "completed", "complete", "ready", "isdone", "iscomplete"):
            return ["done" if value else "pending"]
        if key in ("success", "ok"):
            return [] if value else ["failed"]
        flag = _STATES.get(key.removeprefix("is")) if value else None
        return [flag] if flag else []
    if key == "error":
        return ["failed"] if value and isinstance(value, dict | str) else []
    if isinstance(value, int) and key in ("status", "state"):
        # A code of the service's own, unless it only repeats that of HTTP.
        return [] if 200 <= value < 300 else ["unknown"]
    if not isinstance(value, str) or not value:
        return []
    word = _plain(value)
    if key == "result":
        return [_STATES[word]] if word in _STATES else []
    if not _STATE_KEY.fullmatch(key):
        return []
    # As in CREATE_IN_PROGRESS and JOB_STATE_FAILED.
    ending = re.search(r"(?i)(?<=_)(rollback_complete|in_progress|[a-z]+)$", value)
    is_negated = re.search(r"(?i)(^|_)(not?|partial(ly)?)_", value)
    known = _STATES.get(word) or (
        _STATES.get(_plain(ending[0])) if ending and not is_negated else None
    )
    return [known or "unknown"] if key in ("status", "state", "phase") or known else []


def _plain(text: str) -> str:
    return re.sub(r"[^a-z]", "", text.lower())
