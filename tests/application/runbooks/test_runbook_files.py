import json

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sayso import Agent, App, tool
from sayso.application.runbooks.editor_schema import editor_schema
from sayso.application.runbooks.parser import parse_runbook
from sayso.application.runbooks.yaml_document import read_yaml
from sayso.domain.errors import InvalidInput
from sayso.domain.secrets import Blanker
from sayso.infrastructure.steps.catalog import catalog_of
from tests.support.runs import job_of
from tests.support.stack import ROOT

TEXT = """\
# Grüße
inputs:
  version: {default: 1.10}
jobs:
  a:
    steps:
      - &first
        uses: shell  # a comment
        with:
          run: |
            one
            two
          env: {COUNTRY: no, DAY: 2026-01-01, ZIP: 007, ON: true, FACE: "\\ud83d\\ude00"}
      - {<<: *first, timeout: 1h30m}
"""


def twin():
    @tool
    def deploy(count: int) -> None: ...

    return deploy


CATALOG = catalog_of(App([Agent("one", tools=[twin()]), Agent("two", tools=[twin()])]))


def parsed(raw):
    return parse_runbook(raw if isinstance(raw, bytes) else raw.encode(), CATALOG)[0]


def test_values_are_as_they_were_written():
    runbook = parsed(TEXT)
    first, second = runbook.jobs["a"].steps

    assert (runbook.inputs["version"].default, second.timeout) == ("1.10", 5400)
    assert first.with_ == second.with_
    assert list(first.with_["env"].values()) == ["no", "2026-01-01", "007", "true", "😀"]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_it_reads_the_same_however_it_was_saved(encoding, ending):
    assert parsed(TEXT.replace("\n", ending).encode(encoding)) == parsed(TEXT)


SLEEP = "{uses: sleep, with: {duration: 1}}"
BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(30))
FAULTS = {
    "key": (job_of("- uses: sleep\n  timout: 3"), 5, "Did you mean timeout?"),
    "borrowed": (job_of("- uses: shell\n  run: ls"), 4, "with: {run"),
    "tool": (job_of("- uses: shel"), 4, "Did you mean shell?"),
    "twins": (job_of("- uses: deploy"), 4, "App(tools="),
    "agent": (job_of("- uses: agent\n  with: {agent: ones, prompt: x}"), 5, "Did you mean one?"),
    "argument": (job_of("- uses: shell\n  with:\n    rnu: ls"), 6, "Did you mean run?"),
    "missing": (job_of("- uses: shell"), 4, "run: Field required"),
    "time": (job_of("- uses: sleep\n  with: {duration: soon}"), 5, "such as 30s"),
    "job": (
        f"jobs:\n  build: {{steps: [{SLEEP}]}}\n  b: {{needs: biuld, steps: [{SLEEP}]}}",
        3,
        "mean build?",
    ),
    "cycle": (
        f"jobs:\n  a: {{needs: b, steps: [{SLEEP}]}}\n  b: {{needs: a, steps: [{SLEEP}]}}",
        2,
        "a needs b needs a",
    ),
    "twice": ("name: a\n\nname: b", 3, "already on line 1"),
    "code": (job_of("- uses: shell\n  with:\n    run: echo ${{ run.id }}"), 6, "env: {NAME"),
    "later": (
        job_of("- uses: sleep\n  if: steps.b.status == ''\n  with: {duration: 1}"),
        5,
        "earlier step",
    ),
    "input": (
        job_of("- uses: sleep\n  with:\n    duration: ${{ inputs.x }}"),
        6,
        "inputs.x is not known",
    ),
    "syntax": (
        job_of("- uses: sleep\n  with:\n    duration: ${{ 1 + }}"),
        6,
        "not a CEL expression",
    ),
    "python": (
        job_of("- uses: sleep\n  with:\n    duration: ${{ __import__('os') }}"),
        6,
        "no function",
    ),
    "unquoted": (job_of("- uses: sleep\n  with: {duration: ${{ 1 }}}"), 5, "quote"),
    "tab": ("jobs:\n\ta: 1", 2, "plain spaces"),
    "tag": ("jobs: !!python/object:os.system x", 1, "tags are not"),
    "latin": ("\n# Grüße".encode("cp1252"), 2, "Save the file as UTF-8"),
    "empty": ("# nothing", 1, "empty"),
    "deep": ("[" * 100_000, 1, "deeper than 32"),
    "bomb": (BOMB, 15, "expands to more"),
    "itself": ("a: &a [*a]", 1, "no anchor"),
    "large": ("#" * (2**20 + 1), 1, "over 1048576 bytes"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_names_its_line_and_the_fix(fault):
    text, line, fix = FAULTS[fault]
    with pytest.raises(InvalidInput) as refusal:
        parsed(text)
    [error] = refusal.value.errors
    assert (error.line, fix in str(error)) == (line, True), error


@given(
    st.integers(0, len(TEXT)),
    st.integers(0, 9),
    st.text("[]{}:-?&*!|>%@'\"\\$ \n\t\0u0<", max_size=4),
)
def test_a_damaged_file_is_read_or_refused_by_line(at, cut, put):
    try:
        found = parsed(TEXT[:at] + put + TEXT[at + cut :]).jobs
    except InvalidInput as refusal:
        found = all(error.line for error in refusal.errors)
    assert found


@given(st.lists(st.sampled_from(["hunter", "22", "hunter22", "h", "\n"])), st.integers(1, 9))
def test_a_secret_is_blanked_wherever_a_stream_is_cut(words, size):
    blanker, text, shown, held = Blanker(), "".join(words), "", ""
    blanker.learn(["hunter22", "22\nh"])
    for at in range(0, len(text), size):
        now, held = blanker.split(held + text[at : at + size])
        shown += now
    assert shown + blanker.text(held) == blanker.text(text)


def test_the_editors_schema_is_current_and_takes_the_examples():
    schema = json.loads((ROOT / "docs/runbook.schema.json").read_text())
    assert schema == editor_schema(catalog_of(App())), (
        "Run: sayso schema > docs/runbook.schema.json"
    )
    examples = [read_yaml(path.read_bytes())[0].value for path in ROOT.glob("examples/*/*.yaml")]
    assert len(examples) == 4
    for example in examples:
        jsonschema.validate(example, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(read_yaml(FAULTS["argument"][0].encode())[0].value, schema)


def test_a_file_that_takes_too_long_to_read_is_refused(monkeypatch):
    monkeypatch.setattr("sayso.application.runbooks.parser.MAX_SECONDS", 0.3)
    unclosed = "'" + "\\n" * 60

    with pytest.raises(InvalidInput, match=r"reading the file takes over 0\.3 s of CPU time"):
        parsed(job_of(f"- uses: sleep\n  if: a == {unclosed}\n  with: {{duration: 1}}"))


def test_a_secret_is_blanked_line_by_line_and_as_a_number():
    blanker = Blanker()
    blanker.learn(["first-line\nsecond-line", "84729105"])

    assert blanker.json(["first-line second-line", 84729105, 8472]) == [
        "[secret] [secret]",
        "[secret]",
        8472,
    ]
