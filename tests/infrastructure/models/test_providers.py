"""A process loads and asks for only what its agents' models need."""

import asyncio
import sys
import threading
from contextlib import aclosing

import pytest

from sayso import ConfigurationError
from sayso.application.ports.model import KeyRefused
from sayso.infrastructure.models import providers as module
from sayso.infrastructure.models.providers import Providers
from sayso.infrastructure.sockets import LOOPBACK, listen, url_of
from tests.support.models import MODELS, Talk, text_of


async def test_no_sdk_is_loaded_until_it_is_needed():
    source = f"import sys, {module.__name__} as m; m.Providers(1); print(*sys.modules)"
    process = await asyncio.create_subprocess_exec(sys.executable, "-c", source, stdout=-1)
    loaded = (await process.communicate())[0].decode().split()

    assert {module.__name__, "anthropic", "openai", "boto3"} & {*loaded} == {module.__name__}


async def test_an_adapter_is_built_once_and_off_the_event_loop(providers, openai, monkeypatch):
    threads, find = [], module._adapter_class

    def watched(provider):
        threads.append(threading.current_thread())
        return find(provider)

    monkeypatch.setattr(module, "_adapter_class", watched)
    await asyncio.gather(*(Talk(providers, MODELS["openai"]).say() for _ in range(3)))

    assert [thread is threading.current_thread() for thread in threads] == [False]


@pytest.mark.parametrize(
    ("provider", "absent", "extra"),
    [
        ("openai-chat", "openai", "openai"),
        ("bedrock", "boto3", "bedrock"),
        ("vertex", "google.auth", "vertex"),
    ],
)
async def test_a_missing_extra_leaves_the_turn_to_another_worker(
    providers, stand_ins, monkeypatch, provider, absent, extra
):
    monkeypatch.setitem(sys.modules, absent, None)

    with pytest.raises(KeyRefused, match=f"`{extra}` extra"):
        await Talk(providers, MODELS[provider]).say()
    assert await providers.context_tokens(MODELS[provider]) >= 32_000


async def test_so_do_missing_aws_credentials(providers, clouds, monkeypatch):
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    # The SDK remembers the credentials that it has found for a region.
    monkeypatch.setenv("AWS_REGION", "eu-north-1")

    with pytest.raises(KeyRefused, match="Bedrock's credentials cannot be loaded"):
        await Talk(providers, MODELS["bedrock"]).say()


async def test_a_local_server_needs_no_key(openai, monkeypatch):
    monkeypatch.setenv("OPENAI_API_KEY", "")
    openai.key = None
    async with aclosing(Providers(10)) as providers:
        assert text_of(await Talk(providers, "openai-chat:qwen3:8b").say()) == "Done."

    assert openai.calls[-1]["model"] == "qwen3:8b"


def test_a_bad_workspace_is_refused_at_once(claude, monkeypatch):
    monkeypatch.setenv("ANTHROPIC_WORKSPACE_ID", "wrkspc_01 # ours")

    with pytest.raises(ConfigurationError, match="ANTHROPIC_WORKSPACE_ID"):
        Providers(1)


async def test_a_server_that_never_says_its_context_is_waited_for_once(
    providers, openai, monkeypatch
):
    monkeypatch.setattr(module, "_ASKING_SECONDS", 0.05)
    with listen(LOOPBACK, 0) as silent:
        monkeypatch.setenv("OPENAI_BASE_URL", url_of(silent))
        assert await providers.context_tokens(MODELS["openai-chat"]) == 32_000

        monkeypatch.setattr(module, "_ASKING_SECONDS", 60)
        async with asyncio.timeout(5):
            assert await providers.context_tokens(MODELS["openai-chat"]) == 32_000
