"""Other providers' models behind a real worker."""

import json

from tests.support.claude import reply, use
from tests.support.docs import blocks, module_of
from tests.support.models import MODELS
from tests.support.stack import app_with


async def test_reasoning_outlives_its_worker_and_a_conversation_changes_provider(
    stack, claude, openai, refund, ran
):
    alice = await stack.run(app=app_with(refund, model=MODELS["openai"]))
    openai.will(reply("On it.", use("refund", order_id="A")))
    chat = await alice.start()
    await chat.asked()
    await stack.redeploy(stack.app)
    async with stack.redis() as redis:
        await redis.delete(*await redis.keys(f"{stack.config['redis_prefix']}*"))
    await chat.answer(action="allow")
    await chat.finished()

    # The stand-in has checked that it is unchanged.
    assert openai.calls[-1]["input"][1]["encrypted_content"]
    assert "encrypted_content" not in json.dumps(await chat.messages())

    for provider, model in [("anthropic", claude), ("openai-chat", openai)]:
        await stack.redeploy(app_with(refund, model=MODELS[provider]))
        model.will(use("refund", order_id=provider))
        await chat.say("And another.")
        await chat.answer(action="allow")
        await chat.finished()
        assert len(model.results()) == len(ran)
    assert [order for order, _ in ran] == ["A", "anthropic", "openai-chat"]


async def test_the_how_to(stack, claude, openai):
    [source] = blocks("docs/models.md", "python")
    alice = await stack.run(app=module_of(source).app)
    openai.will(use("refund", order_id="A-1", amount=5))
    support, editor = await alice.start(agent="support"), await alice.start(agent="editor")
    await support.answer(action="allow")
    await support.finished()
    await editor.finished()

    assert (openai.result()["content"], len(claude.calls)) == ("Refunded 5.00 of order A-1.", 1)
