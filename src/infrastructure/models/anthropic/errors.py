"""Which kind of fault an error of Claude's API is.

Its code and its status tell most. A 400 can be any kind, and only its words tell which: those vary
with the model, the month and whatever gateway stands between, so the patterns go by the gist.
"""

import re

import anthropic

from ....application.ports.model import (
    AccountBlocked,
    KeyRefused,
    ModelError,
    ModelRejected,
    ModelUnavailable,
    PromptTooLong,
)
from ....domain.approval import MAX_WAIT_SECONDS
from ...retry_after import retry_after_seconds

WORKSPACE_VARIABLE = "ANTHROPIC_WORKSPACE_ID"

# The status of an error in mid-stream is the stream's own 200, so its type has to tell.
_STATUS_OF_TYPE = {
    "invalid_request_error": 400,
    "authentication_error": 401,
    "billing_error": 402,
    "permission_error": 403,
    "not_found_error": 404,
    "request_too_large": 413,
    "rate_limit_error": 429,
}
_ACCOUNT_CODE = re.compile(r"spend_limit|billing|on_hold")
_SIZE_CODE = re.compile(r"too_large|values_limit")
_ACCOUNT = re.compile(
    r"credit balance|\bcredits\b|\bbilling\b|insufficient[ _](balance|credit|funds|quota)"
    r"|(usage|spend|spending) (limit|cap)|out of (extra )?usage|\bbudget (has been )?exceeded"
    r"|(organization|account|workspace) (has been|is) (disabled|suspended|on hold)"
)
_FULL_CONTEXT = re.compile(
    r"(prompt|input|request|conversation) (is )?too (long|large)|too many (\w+ ){0,2}(tokens|bytes)"
    r"|context[ _](limit|window|length|size)|exceeds? the maximum number of tokens"
)
_WORKSPACE = re.compile(r"workspace[-_ ]id|scoped to a workspace|workspace\b.{0,60}not found")
# The API begins with the path of the field at fault, and what follows may quote anything.
_IN_THE_MESSAGES = re.compile(r"messages[.:]")
_IN_THE_AGENT = re.compile(r"(tools|system|model|max_tokens|thinking|output_config)[.:]")


def classified(error: anthropic.APIStatusError, key: str | None) -> ModelError:
    status, code = error.status_code, error.error_code or ""
    if status == 200:
        status = _STATUS_OF_TYPE.get(error.type or "", 500)
    detail = str(error.api_message or error.message)
    # A gateway may repeat the key that it refuses. A short one is a placeholder, and may be a word.
    detail = (detail.replace(key, "[key]") if key and len(key) >= 8 else detail)[:500]
    message, words = f"Claude answered {status}: {detail}", detail.lower()
    if status == 402 or _ACCOUNT_CODE.search(code):
        return AccountBlocked(message)
    if status in (408, 409, 429, 499) or status >= 500:
        asked = error.response.headers.get("retry-after")
        return ModelUnavailable(message, retry_after_seconds(asked, at_most=MAX_WAIT_SECONDS))
    if status == 413 or _SIZE_CODE.search(code):
        return PromptTooLong(message)
    of_the_messages = PromptTooLong if _FULL_CONTEXT.search(words) else ModelRejected
    if _IN_THE_MESSAGES.match(words):
        return of_the_messages(message)
    if _IN_THE_AGENT.match(words):
        return ModelError(message)
    if _WORKSPACE.search(words):
        return KeyRefused(f"{message} (set {WORKSPACE_VARIABLE} to the workspace's id, wrkspc_…)")
    if _ACCOUNT.search(words):
        return AccountBlocked(message)
    if status in (401, 403):
        return KeyRefused(f"{message} (check ANTHROPIC_API_KEY)")
    return of_the_messages(message) if status in (400, 422) else ModelError(message)
