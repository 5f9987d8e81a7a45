"""`sayso claude-code`. `tests/interop` gives what it prints to the real program."""

import json
import re

import pytest
from click.testing import CliRunner

from sayso.infrastructure.cli.main import main
from tests.support.command import output_of, refusal
from tests.support.docs import blocks

URL = "http://127.0.0.1:8000"


async def test_the_settings_fail_closed_and_hold_no_token():
    printed = await output_of("claude-code", url=URL, token="hunter2")
    [entry] = json.loads(printed)["hooks"]["PreToolUse"]
    [hook] = entry["hooks"]

    assert "hunter2" not in printed
    assert hook["onFailure"] == "block"
    assert hook["timeout"] > int(hook["url"].removeprefix(f"{URL}/v1/hooks/claude-code?wait="))
    names = ["Bash", "Monitor", "Write", "NotebookEdit", "mcp__a__b", "Read", "TodoWrite"]
    assert [name for name in names if not re.search(entry["matcher"], name)] == names[-2:]
    assert [printed] == blocks("docs/claude-code.md", "json")


async def test_each_option():
    options = ["--url", f"{URL}/sayso/", "--matcher", "*", "--wait", "5", "--agent", "a&b"]
    options += ["--project", "shop", "--event", "PermissionRequest", "--token-variable", "ASK"]
    [entry] = json.loads(await output_of("claude-code", *options))["hooks"]["PermissionRequest"]
    [hook] = entry["hooks"]

    assert hook["url"] == f"{URL}/sayso/v1/hooks/claude-code?wait=5&agent=a%26b&project=shop"
    assert (entry["matcher"], hook["timeout"], hook["allowedEnvVars"]) == ("*", 35, ["ASK"])
    assert hook["headers"] == {"Authorization": "Bearer $ASK"}


async def test_it_finds_a_sayso_dev_or_says_that_there_is_none(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "SAYSO_URL" in await refusal("claude-code")
    (tmp_path / ".sayso").mkdir()
    (tmp_path / ".sayso/env").write_text(f"SAYSO_URL={URL}\nSAYSO_TOKEN=hunter2\n")

    printed = await output_of("claude-code")
    assert (URL in printed, "hunter2" in printed) == (True, False)


@pytest.mark.parametrize(
    "url", ["127.0.0.1", "http://a:hunter2@127.0.0.1", f"{URL}/#token=hunter2"]
)
async def test_a_bad_url_is_refused(url):
    assert "The URL must" in await refusal("claude-code", "--url", url)


@pytest.mark.parametrize(
    "option", ["--token-variable=sayso_ask_hunter2", "--wait=86401", "--matcher=(Bash"]
)
def test_a_bad_option_prints_no_settings(option):
    result = CliRunner().invoke(main, ["claude-code", "--url", URL, option])

    assert (result.exit_code, result.stdout) == (2, "")
    assert "hunter2" not in result.stderr
