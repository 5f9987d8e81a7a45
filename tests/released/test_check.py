import pytest
from click.testing import CliRunner

from tests.released import record_files
from tests.released.__main__ import main
from tests.released.describing import current_version
from tests.released.shown_imports import imports_shown

VERSION = current_version()


@pytest.fixture
def records(tmp_path, monkeypatch):
    monkeypatch.setattr(record_files, "FOLDER", tmp_path)
    return tmp_path


def run(*arguments):
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    return result.exit_code, result.output.splitlines()


def test_a_version_is_recorded_once_and_then_passes(records):
    assert run() == (1, [f"{VERSION}: has no record. Run python -m tests.released --record"])
    assert run("--record") == (0, [f"Recorded {VERSION}."])
    assert run("--record") == (1, [f"Error: {VERSION} has a record, which never changes."])
    assert run() == (0, [f"The interface of {VERSION} holds."])


def test_each_release_is_checked(records):
    (records / "0.0.1.txt").write_text("import\n\tsayso:Agent\n\tsayso.old:thing\n")
    (records / f"{VERSION}.txt").write_text("import\ncommand\n\tapi\n\t\targument 1\n")
    assert run() == (
        1,
        [
            "0.0.1: import > sayso.old:thing is gone",
            f"{VERSION}: command > api > argument 1 is now required",
        ],
    )


def test_the_imports_that_docs_show(tmp_path):
    (tmp_path / "README.md").write_text(
        "from sayso import (\n    Agent,\n    tool as t,\n)\nimport sayso.testing\n"
        "Write `from sayso.client import Client`. Run `sayso dev sayso.demo:app` or `shop:app`."
    )
    assert imports_shown(tmp_path) == {
        "sayso:Agent",
        "sayso:tool",
        "sayso.testing",
        "sayso.client:Client",
        "sayso.demo:app",
    }
