"""`sayso.testing`, as a user's own pytest runs it."""

import subprocess
import sys

import psutil

from tests.support.docs import blocks

MORE = """
import pytest
from sayso import Agent, Approval, Context, tool
from sayso.testing import CANCEL, allow, call, converse


@tool(approval=Approval(approvers=["group:finance"], quorum=2, allow_self=False))
async def wire(ctx: Context) -> str:
    async def start(url):
        pass

    return await ctx.wait_for_callback(start)


def test_a_quorum_a_callback_and_a_cancel():
    answers = [allow(), lambda request: {"success": True, "data": request.type}, CANCEL]
    script = [["Sending.", call(wire)], "Sent.", call(wire), "Stopped."]
    done = converse(Agent("a", tools=[wire]), "Go.", "Again.", model=script, answers=answers)
    assert [call.outcome for call in done.calls] == ["succeeded", "cancelled"]
    assert (done.calls[0].result, done.reply) == ("callback", "Stopped.")
    assert len(done.requests[0].votes) == 2


@pytest.mark.parametrize(
    ("model", "answers", "fault"),
    [([call(wire)], [], "No answer"), (["Hi."], [allow()], "unused"), ([], [], "reply")],
)
def test_a_script_that_does_not_fit(model, answers, fault):
    with pytest.raises(AssertionError, match=fault):
        converse(Agent("a", tools=[wire]), "Go.", model=model, answers=answers)


def test_a_sub_agents_script_that_runs_out_is_not_taken_for_its_result():
    parent = Agent("a", tools=[Agent("b").as_tool()])
    with pytest.raises(AssertionError, match="no reply left for a/b"):
        converse(parent, "Go.", model={"a": [call("b", task="Work."), "It failed."]})
"""


def test_the_how_tos_and_more_pass_and_leave_no_server(tmp_path):
    (tmp_path / "shop.py").write_text(blocks("README.md", "python")[-1])
    (tmp_path / "test_shop.py").write_text(*blocks("docs/testing.md", "python"))
    for page in ("control", "files", "long-conversations", "sub-agents"):
        [source] = blocks(f"docs/{page}.md", "python")
        (tmp_path / f"test_{page.replace('-', '_')}.py").write_text(source)
    (tmp_path / "test_more.py").write_text(MORE)
    env = {"SAYSO_SLACK_CHANNEL": "would be refused alone", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, "-m", "pytest", "-q"]
    before = set(psutil.pids())

    ran = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    assert ("12 passed" in ran.stdout, ran.stderr) == (True, ""), ran.stdout + ran.stderr
    new = [p.info for p in psutil.process_iter(["pid", "cwd"]) if p.pid not in before]
    assert [p for p in new if "/sayso-" in (p["cwd"] or "")] == []
