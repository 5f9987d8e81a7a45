"""An error of a model's API is judged by its kind, in whatever words it comes."""

import pytest

from sayso.application.ports.model import (
    AccountBlocked,
    KeyRefused,
    ModelError,
    ModelRefused,
    ModelRejected,
    ModelUnavailable,
    PromptTooLong,
)
from sayso.infrastructure.models.errors import Service, classified
from sayso.infrastructure.models.faults import fault_in

KEY = "a-key-of-some-length"
SERVICE = Service("It", "the key", has_workspaces=True)


def judged(status, message, error_code=None):
    body = {"error": {"message": message, "details": {"error_code": error_code}}}
    return classified(fault_in(body, status), SERVICE)


def said(message="No.", **more):
    return {"error": {"message": message, **more}}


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


@pytest.mark.parametrize("status", [200, 400])
@pytest.mark.parametrize(
    "message",
    [
        "Your input exceeds the context window of this model.",
        "The input token count (1200000) exceeds the maximum number of tokens allowed (1048576).",
        "The decoder prompt (length 9000) is longer than the maximum model length of 8192.",
        "Input prompt (36893 tokens) is too long and exceeds limit of 1000",
        "request (700 tokens) exceeds the available context size (512 tokens), try increasing it",
        "Prompt contains 40000 tokens, too large for model with 32768 maximum context length",
        "This model's maximum prompt length is 131072 but the request contains 140000 tokens.",
        "Please reduce the length of the messages or completion.",
        "litellm.ContextWindowExceededError: litellm.BadRequestError: no room",
        "Input validation error: `inputs` tokens + `max_new_tokens` must be <= 4096.",
    ],
)
def test_a_full_context_in_each_servers_words_and_in_mid_stream(message, status):
    assert type(classified(fault_in(said(message), status), SERVICE)) is PromptTooLong


@pytest.mark.parametrize(
    ("kind", "status", "body"),
    [
        (AccountBlocked, 429, said(code="insufficient_quota")),
        (AccountBlocked, 200, said(type="insufficient_quota")),
        (ModelUnavailable, 429, [said("You exceeded your quota: see billing details.", code=429)]),
        (ModelUnavailable, 200, said("Too many tokens, please wait.", type="throttlingException")),
        (ModelUnavailable, 200, said(code="rate_limit_exceeded")),
        (ModelUnavailable, 200, said(code=502)),
        (ModelUnavailable, 500, said("BedrockException: Too many tokens, please wait.")),
        (ModelUnavailable, 500, {"error": "context deadline exceeded"}),
        (ModelUnavailable, 502, "<html>Bad Gateway</html>"),
        (PromptTooLong, 200, said(code="context_length_exceeded", param="input")),
        (PromptTooLong, 429, said("Request too large for m on tokens per min (TPM): Limit 9")),
        (PromptTooLong, 400, said("Provider error", metadata={"raw": "prompt is too long"})),
        (KeyRefused, 400, [said("API key not valid. Please pass a valid API key.", code=400)]),
        (KeyRefused, 403, {"Message": "User is not authorized to perform this."}),
        (ModelRefused, 400, said(code="content_filter")),
        (ModelRejected, 400, said(code="image_too_large")),
        (ModelRejected, 200, said(code="invalid_image_format")),
        (ModelRejected, 400, said("The file is badly formatted.", code="invalid_file")),
        (ModelRejected, 500, said("image input is not supported - hint: provide the mmproj")),
        (ModelRejected, 400, said("Unknown parameter: 'input[1].x'.", param="input[1].x")),
        (ModelError, 400, said("Invalid schema for function 'billing': it is no object.")),
        (ModelError, 400, said("String too long.", param="tools[0].description")),
        (ModelError, 400, [said("* GenerateContentRequest.tools[0].function_declarations[1]")]),
        (ModelError, 400, {"error": "gemma:2b does not support tools"}),
        (ModelError, 400, {"object": "error", "message": '"auto" tool choice requires a parser'}),
        (ModelError, 400, {"message": "The provided model identifier is invalid."}),
        (ModelError, 404, said("The model `x` does not exist.", code="model_not_found")),
    ],
    ids=str,
)
def test_its_kind_at_other_providers(kind, status, body):
    assert type(classified(fault_in(body, status), SERVICE)) is kind


@pytest.mark.parametrize("name", ["ANTHROPIC_API_KEY", "OPENAI_API_KEY", "AWS_SESSION_TOKEN"])
def test_a_key_that_a_gateway_repeats_is_not_passed_on(name, monkeypatch):
    monkeypatch.setenv(name, KEY)

    assert "Invalid key: [key]" in str(judged(401, f"Invalid key: {KEY}"))
