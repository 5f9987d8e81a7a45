"""Why an agent makes its calls: what it wrote just before them, in the same reply."""

from collections.abc import Sequence

from ...domain.records import JsonObject
from ...domain.requests import Request
from ...domain.text import trimmed
from ..pause.attempt import Attempt
from ..ports.storage.slices import Slice
from .stops import Paused

_MAX_CHARS = 1000
# Messages that were queued meanwhile come after the reply.
_PAGE = 3


async def with_reasons(pauses: Sequence[Paused], attempt: Attempt) -> list[Request]:
    """Their requests, which are all of one reply. A question gives its own reason."""
    requests = [request for pause in pauses for request in pause.requests]
    if not any(request.type == "permission" for request in requests) or pauses[0].call.is_direct:
        return requests
    reason = await _said_in(pauses[0].call.reply_id, attempt)
    return [r.replace(reason=reason) if r.type == "permission" else r for r in requests]


async def _said_in(reply_id: str, attempt: Attempt) -> str | None:
    messages, cursor = attempt.lease.written_messages, None
    while not (reply := next((m for m in messages if m.id == reply_id), None)):
        messages = await attempt.lease.read_messages(Slice(_PAGE, cursor, newest_first=True))
        if not messages:
            return None
        cursor = messages[-1].number
    # Newer models put what they write between calls in a thinking block.
    said = _texts(reply.content, "text") or _texts(reply.content, "thinking")[-1:]
    return trimmed(attempt.blanker.text("\n\n".join(said)), _MAX_CHARS) or None


def _texts(content: Sequence[JsonObject], kind: str) -> list[str]:
    return [text for block in content if block["type"] == kind and (text := block[kind].strip())]
