"""Fixtures for the providers other than Anthropic's own, and a conversation held at the port."""

import json
from contextlib import aclosing

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from sayso.application.ports.model import ModelCall
from sayso.domain.transcript import Prompt, sendable, text_block
from sayso.infrastructure.models.providers import Providers
from tests.support import claude_clouds
from tests.support.claude import API_KEY
from tests.support.loopback import served
from tests.support.openai import MODEL, OpenAIStandIn

MODELS = {
    "anthropic": "anthropic:claude-sonnet-5-5",
    "bedrock": "bedrock:eu.anthropic.claude-sonnet-5-5-v1:0",
    "vertex": "vertex:claude-sonnet-5-5",
    "foundry": "foundry:claude-sonnet-5-5",
    "openai": f"openai:{MODEL}",
    "openai-chat": f"openai-chat:{MODEL}",
}
REFUND = {
    "name": "refund",
    "description": "Refund an order.",
    "input_schema": {"type": "object", "properties": {"order_id": {"type": "string"}}},
}


class Talk:
    """Keeps the messages as the agent loop would."""

    def __init__(self, providers, model):
        self.providers, self.model = providers, model
        self.messages, self.streamed, self.thought = [], [], []
        self.prompt = {"instructions": "Be helpful.", "tools": [REFUND]}
        self.max_tokens, self.effort = 16_000, None

    async def reply(self):
        prompt = Prompt(model=self.model, **self.prompt)
        call = ModelCall(prompt, self.messages, self.max_tokens, self.effort)
        reply = await self.providers.reply(call, self.streamed.append, self.thought.append)
        if content := sendable(json.loads(json.dumps(reply.content))):
            self.messages.append({"role": "assistant", "content": content})
        return reply

    async def say(self, text="Go.", *more):
        self.messages.append({"role": "user", "content": [text_block(text), *more]})
        return await self.reply()

    async def answer(self, content="Done.", *more, is_error=False):
        """Gives every call of the last reply this result."""
        results = [
            {
                "type": "tool_result",
                "tool_use_id": use["id"],
                "content": content,
                "is_error": is_error,
            }
            for use in uses_in(self.messages[-1]["content"])
        ]
        self.messages.append({"role": "user", "content": [*results, *more]})
        return await self.reply()


def uses_in(content):
    return [block for block in content if block["type"] == "tool_use"]


def calls_in(reply):
    return [(use["name"], use["input"]) for use in uses_in(reply.content)]


def text_of(reply):
    return "".join(block["text"] for block in reply.content if block["type"] == "text")


@pytest.fixture
async def providers():
    async with aclosing(Providers(timeout_seconds=10)) as providers:
        yield providers


@pytest.fixture(scope="session")
async def _openai_server():
    stand_in = OpenAIStandIn()
    async with served(stand_in.asgi) as url:
        yield stand_in, url


@pytest.fixture
def openai(_openai_server, _one_authority, monkeypatch):
    """Serves both `openai:` and `openai-chat:` models."""
    stand_in, url = _openai_server
    stand_in.reset()
    monkeypatch.setenv("OPENAI_API_KEY", API_KEY)
    monkeypatch.setenv("OPENAI_BASE_URL", f"{url}/v1")
    monkeypatch.setenv("SSL_CERT_FILE", str(_one_authority))
    yield stand_in
    assert stand_in.refusals == []


@pytest.fixture(scope="session")
async def _clouds_server(tmp_path_factory):
    stand_in, account = (
        claude_clouds.CloudsStandIn(),
        tmp_path_factory.mktemp("google") / "key.json",
    )
    # A short key, since it is loaded and checked for every client.
    key = rsa.generate_private_key(65537, 1024).private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    async with served(stand_in.asgi) as url:
        details = {"client_email": "worker@example.invalid", "project_id": claude_clouds.PROJECT}
        details |= {"private_key": key.decode(), "token_uri": f"{url}/google/token"}
        account.write_text(json.dumps({"type": "service_account", **details}))
        yield stand_in, url, account


@pytest.fixture
def clouds(_clouds_server, _one_authority, monkeypatch):
    """Serves `bedrock:`, `vertex:` and `foundry:` models."""
    stand_in, url, account = _clouds_server
    stand_in.reset()
    for name, value in {
        "ANTHROPIC_BEDROCK_BASE_URL": f"{url}/bedrock",
        "AWS_REGION": claude_clouds.AWS_REGION,
        "AWS_ACCESS_KEY_ID": claude_clouds.AWS_KEY_ID,
        "AWS_SECRET_ACCESS_KEY": claude_clouds.AWS_SECRET,
        "ANTHROPIC_VERTEX_BASE_URL": f"{url}/vertex",
        "ANTHROPIC_VERTEX_PROJECT_ID": claude_clouds.PROJECT,
        "CLOUD_ML_REGION": claude_clouds.LOCATION,
        "GOOGLE_APPLICATION_CREDENTIALS": account,
        "ANTHROPIC_FOUNDRY_BASE_URL": f"{url}/foundry/anthropic",
        "ANTHROPIC_FOUNDRY_API_KEY": API_KEY,
        "SSL_CERT_FILE": _one_authority,
        # Whatever else a cloud's library may want to look up gets no further than the stand-in.
        "https_proxy": url,
    }.items():
        monkeypatch.setenv(name, str(value))
    yield stand_in
    assert stand_in.refusals == []


@pytest.fixture
def stand_ins(claude, clouds, openai):
    """By provider."""
    others = {"anthropic": claude, "openai": openai, "openai-chat": openai}
    return {provider: others.get(provider, clouds) for provider in MODELS}
