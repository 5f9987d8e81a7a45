"""The source is laid out as the architecture page says."""

import ast
import re
import tomllib

import pytest

from tests.support.docs import blocks
from tests.support.stack import ROOT

SOURCE = ROOT / "src"
PAGE = "docs/architecture.md"
SORTED_BY_SUBJECT = ["application", "infrastructure/http", "infrastructure/cli"]


def modules_in(folder):
    return [file for file in folder.glob("*.py") if file.name != "__init__.py"]


def layers():
    tools = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]
    [contract] = [
        contract
        for contract in tools["importlinter"]["contracts"]
        if contract.get("containers") == ["sayso.application"]
    ]
    return [layer.split(" | ") for layer in contract["layers"]]


@pytest.mark.parametrize("top", SORTED_BY_SUBJECT)
def test_no_folder_is_a_heap_and_each_says_what_it_holds(top):
    assert len(modules_in(SOURCE / top)) <= 4
    for folder in {file.parent for file in (SOURCE / top).rglob("*.py")}:
        assert len(modules_in(folder)) <= 12, folder
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text())), folder


def test_the_picture_shows_the_order_that_is_enforced():
    [picture] = blocks(PAGE, "text")

    assert [row.partition("   ")[0].split() for row in picture.splitlines()] == layers()


@pytest.mark.parametrize("path", ["A message", "An answer"])
@pytest.mark.parametrize("process", ["API", "Worker"])
def test_a_path_names_real_functions_and_only_goes_down(path, process):
    section = (ROOT / PAGE).read_text().split(f"### {path},")[1].partition("###")[0]
    stops = re.findall(rf"^\| {process} \| `(.+?)` \| `(\w+)`", section, re.M)
    rows = {name: row for row, names in enumerate(layers()) for name in names}

    assert len(stops) > 3
    for file, function in stops:
        assert f"def {function}(" in (SOURCE / file).read_text()
    depths = [rows[file.split("/")[1]] for file, _ in stops[1:]]
    assert depths == sorted(depths)


def test_the_application_names_slack_only_as_a_key_of_runbooks():
    files = (SOURCE / "application").rglob("*.py")

    assert [f.name for f in files if "slack" in f.read_text().lower()] == ["asking_steps.py"]


def test_each_folder_of_tests_mirrors_one_of_the_source():
    tests = [ROOT / "tests" / layer for layer in ("domain", "application", "infrastructure")]
    folders = {file.parent for layer in tests for file in layer.rglob("test_*.py")}

    assert folders
    assert [f for f in folders if not (SOURCE / f.relative_to(ROOT / "tests")).is_dir()] == []
