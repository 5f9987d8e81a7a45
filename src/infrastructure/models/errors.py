"""Which kind of error a provider's fault is.

Its code and its status tell most. A 400 can be any kind, and only its words tell which: those vary
with the model, the month and whatever gateway stands between, so the patterns go by the gist.
"""

import re
from typing import NamedTuple

from ...application.ports.model import (
    AccountBlocked,
    KeyRefused,
    ModelError,
    ModelRefused,
    ModelRejected,
    ModelUnavailable,
    PromptTooLong,
)
from ...domain.approval import MAX_WAIT_SECONDS
from ..retry_after import retry_after_seconds
from .environment import WORKSPACE_VARIABLE, without_keys
from .faults import Fault

_ACCOUNT_CODE = re.compile(r"spend_limit|billing|on_hold|insufficient_quota|budget_exceeded")
_FILTER_CODE = re.compile(r"content_?filter|content_?policy|bio_policy|policy_violation")
_FILE_CODE = re.compile(r"image|(invalid|unsupported)_file")
_SIZE_CODE = re.compile(r"too_large|values_limit|context_(length|size|window)")
_ACCOUNT = re.compile(
    r"credit balance|\bcredits\b|\bbilling\b|insufficient[ _](balance|credit|funds|quota)"
    r"|(usage|spend|spending) (limit|cap)|out of (extra )?usage|\bbudget (has been )?exceeded"
    r"|(organization|account|workspace) (has been|is) (disabled|suspended|on hold)"
)
_FULL_CONTEXT = re.compile(
    r"(prompt|input|request|conversation) (\(.*?\) )?(is )?too (long|large)"
    r"|too many (\w+ ){0,2}(tokens|bytes)(?!, please wait)|exceeds? the maximum number of tokens"
    r"|context[ _]?(limit|window|length|size)"
    r"|maximum (model|prompt) length|reduce the length of the messages"
    r"|exceeded model token limit|`inputs` tokens \+|(string|array) too long"
)
# It asks for more than a whole minute's allowance, so no wait is long enough.
_NEVER_FITS = re.compile(r"request too large for .* tokens per min")
_NO_IMAGES = re.compile(r"image input|not a multimodal model")
_BAD_KEY = re.compile(r"api key (not valid|expired)|(a valid|incorrect|invalid) api key")
_WORKSPACE = re.compile(r"workspace[-_ ]id|scoped to a workspace|workspace\b.{0,60}not found")
# An API names the field at fault first, or in `param`, and what follows may quote anything.
_IN_THE_MESSAGES = re.compile(r"(messages|input)([.:\[]|$)")
_IN_THE_AGENT = re.compile(
    r"(tools|system|instructions|model|max_\w*tokens|thinking|output_config|reasoning\w*|text)"
    r"([.:\[]|$)"
)
_OF_THE_AGENT = re.compile(
    r"invalid schema for|function_declarations|\btools(\[|\.)\d|does not support tools"
    r"|tool choice requires|(unsupported|unknown|unrecognized) (parameter|request argument)"
    r"|invalid model|model identifier|on-demand throughput|model\b.{0,80}(not found|not exist)"
)


class Service(NamedTuple):
    """What an error calls the provider, and what it says to check when a key is refused."""

    name: str
    credentials: str
    has_workspaces: bool = False


def classified(fault: Fault, service: Service) -> ModelError:
    status, detail = fault.status, without_keys(fault.message)[:500]
    message, words = f"{service.name} answered {status}: {detail}", detail.lower()
    if kind := _kind_by_code(fault, words):
        return kind(message)
    if status in (408, 409, 424, 429, 499) or status >= 500:
        wait = retry_after_seconds(fault.retry_after, at_most=MAX_WAIT_SECONDS)
        return ModelUnavailable(message, wait)
    of_the_messages = PromptTooLong if _FULL_CONTEXT.search(words) else ModelRejected
    if any(map(_IN_THE_MESSAGES.match, (fault.param, words))):
        return of_the_messages(message)
    if any(map(_IN_THE_AGENT.match, (fault.param, words))) or _OF_THE_AGENT.search(words):
        return ModelError(message)
    if service.has_workspaces and _WORKSPACE.search(words):
        return KeyRefused(f"{message} (set {WORKSPACE_VARIABLE} to the workspace's id, wrkspc_…)")
    if _ACCOUNT.search(words):
        return AccountBlocked(message)
    if status in (401, 403) or _BAD_KEY.search(words):
        return KeyRefused(f"{message} (check {service.credentials})")
    return of_the_messages(message) if status in (400, 422) else ModelError(message)


def _kind_by_code(fault: Fault, words: str) -> type[ModelError] | None:
    """Also for what servers report under a status that would have the turn wait in vain."""
    if fault.status == 402 or _ACCOUNT_CODE.search(fault.codes):
        return AccountBlocked
    if _FILTER_CODE.search(fault.codes):
        return ModelRefused
    if _FILE_CODE.search(fault.codes) or _NO_IMAGES.search(words):
        return ModelRejected
    if fault.status == 413 or _SIZE_CODE.search(fault.codes) or _NEVER_FITS.search(words):
        return PromptTooLong
    if fault.status == 500 and _FULL_CONTEXT.search(words):
        return PromptTooLong
    return None
