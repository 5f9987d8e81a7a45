"""An error of the model's API is judged by its kind, in whatever words it comes."""

import anthropic
import httpx2
import pytest

from sayso.application.ports.model import (
    AccountBlocked,
    KeyRefused,
    ModelError,
    ModelRejected,
    ModelUnavailable,
    PromptTooLong,
)
from sayso.infrastructure.models.anthropic.errors import classified

KEY = "a-key-of-some-length"


def judged(status, message, error_code=None):
    body = {"error": {"message": message, "details": {"error_code": error_code}}}
    response = httpx2.Response(status, request=httpx2.Request("POST", "http://127.0.0.1"))
    return classified(anthropic.APIStatusError(message, response=response, body=body), KEY)


@pytest.mark.parametrize(
    ("kind", "given"),
    [
        (AccountBlocked, (400, "Your credit balance is too low to access the Anthropic API.")),
        (AccountBlocked, (400, "You have reached your specified workspace API usage limits.")),
        (AccountBlocked, (400, "This organization has been disabled.")),
        (AccountBlocked, (400, "Budget has been exceeded! Current cost: 11")),
        (AccountBlocked, (402, "No.")),
        (AccountBlocked, (403, "No.", "organization_on_hold")),
        (AccountBlocked, (400, "No.", "linked_billing_required")),
        (AccountBlocked, (429, "No.", "enforced_spend_limit_reached")),
        (PromptTooLong, (400, "input length and `max_tokens` exceed context limit: 9 + 8 > 10")),
        (PromptTooLong, (400, "Input is too long for requested model.")),
        (PromptTooLong, (400, "This model's maximum context length is 131072 tokens.")),
        (PromptTooLong, (400, "messages: too many total text bytes: 9000001 > 9000000")),
        (PromptTooLong, (400, "No.", "request_json_values_limit_exceeded")),
        (ModelUnavailable, (429, "Too many tokens a minute. Reduce the prompt, or see billing.")),
        (ModelUnavailable, (429, "No.", "ramp_limit_exceeded")),
        (KeyRefused, (400, "This API key is not scoped to a workspace.")),
        (KeyRefused, (400, "anthropic-workspace-id header must be a valid workspace ID.")),
        (KeyRefused, (404, "Workspace `wrkspc_01` not found.")),
        (KeyRefused, (403, "No.")),
        (ModelError, (400, "tools.3.custom.input_schema: 'billing' is not valid")),
        (ModelError, (400, "max_tokens: 999999 > 128000, the most for this model")),
        (ModelError, (404, "model: claude-nonesuch")),
        (ModelRejected, (400, "messages.2.content.0: 'credit balance' is not a block's type")),
        (ModelRejected, (400, "Output blocked by content filtering policy")),
    ],
    ids=str,
)
def test_its_kind(kind, given):
    assert type(judged(*given)) is kind


def test_a_key_that_a_gateway_repeats_is_not_passed_on():
    assert KEY not in str(judged(401, f"Invalid key: {KEY}"))
