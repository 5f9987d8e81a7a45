"""The recipes for contributors work as they are written."""

import hashlib
import re
from dataclasses import replace

from sayso.infrastructure import wiring
from sayso.infrastructure.steps import catalog
from tests.support.claude import use
from tests.support.docs import blocks, module_of
from tests.support.runs import start
from tests.support.waiting import until

CHANNEL, STEP = map(module_of, blocks("docs/extending.md", "python"))


async def test_a_new_channel_is_retried_and_holds_up_no_other(
    with_slack, stack, slack, claude, refund, tmp_path, monkeypatch
):
    file, others = tmp_path / "not-yet" / "requests.txt", wiring._notice_channels
    channel = CHANNEL.FileChannel({"default": str(file)})
    channel.retry_policy = replace(channel.retry_policy, waits=[0.1], gives_up=False)
    monkeypatch.setattr(wiring, "_notice_channels", lambda backend: [*others(backend), channel])
    alice = await with_slack(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    card = await slack.card()
    await until(
        lambda: stack.sql("SELECT 1 FROM shared_notices WHERE channel = 'file' AND attempts > 0")
    )

    # Where a process of 0.2.0 looks, during an upgrade. It could not send these notices.
    assert await stack.sql("SELECT FROM notices") == []
    assert await stack.sql("SELECT 1 FROM requests WHERE slack_channel = 'C_DEFAULT'")

    file.parent.mkdir()
    await until(lambda: file.exists() and file.read_text())
    await chat.answer(action="deny")
    await card.shows("Denied by alice")
    await until(lambda: len(file.read_text().splitlines()) == 2)

    assert re.fullmatch(
        "'Run refund' is pending\n'Run refund' is (answered|completed)\n", file.read_text()
    )


async def test_a_new_step(stack, monkeypatch):
    monkeypatch.setattr(catalog, "COMMAND_STEPS", [STEP.CHECKSUM_STEP])
    admin = await stack.run_books()
    run = await start(
        admin,
        """
        jobs:
          sum:
            steps: [{id: a, uses: checksum, with: {text: abc}}]
            outputs: {sum: "${{ steps.a.outputs.sha256 }}"}
        outputs: {sum: "${{ jobs.sum.outputs.sum }}"}
        """,
    )

    assert (await run.ended())["outputs"] == {"sum": hashlib.sha256(b"abc").hexdigest()}
