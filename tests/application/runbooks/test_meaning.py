"""A runbook does what its text plainly says, or is refused with the line and the fix."""

import pytest

from sayso import App, tool
from sayso.application.expressions.cel_values import ExpressionError
from sayso.application.expressions.scope import Scope
from sayso.application.runbooks.parser import parse_runbook
from sayso.application.runbooks.variables import jobs_as_read, step_as_read
from sayso.domain.errors import InvalidInput
from sayso.domain.runs import Job
from sayso.infrastructure.steps.catalog import catalog_of
from sayso.infrastructure.steps.http_request import HTTP_STEP
from tests.support.runs import job_of


@tool
def count() -> int: ...


CATALOG = catalog_of(App(tools=[count]))
BEFORE = """\
on:
  workflow_dispatch:
    inputs:
      dry-run: {default: true}
      flag: {type: boolean, default: 'false'}
      tag:
      env: {type: choice, options: [staging, prod], default: prod}
      load: {type: number, default: 1}
      keep: {type: integer, default: 0}
      word: {default: 'no'}
env: {TOKEN: "${{ secrets.TOKEN }}"}
jobs:
  build-app:
    steps: [{id: a, run: echo "tag=1" >> "$GITHUB_OUTPUT"}]
    outputs: {tag: "${{ steps.a.outputs.tag }}"}
  main:
    needs: build-app
    steps:
      - {id: deploy, run: deploy, continue-on-error: true}
      - {id: check, run: 'echo "changed=true" >> "$GITHUB_OUTPUT"; more'}
      - {id: maybe, run: x, if: inputs.flag}
      - {id: get, uses: http/request, with: {url: "http://127.0.0.1/"}}
      - {id: pick, uses: ask/decision, with: {question: Which, options: [1.9, 1.10]}}
      - {id: may, uses: ask/permission, with: {action: Go}}
      - {id: count, uses: count}
      - run: act
        if: >-
          """
LINE = BEFORE.count("\n")


def parsed(text):
    return parse_runbook(text.encode(), CATALOG)


def step(status, outcome=None, tolerated=False, /, **outputs):
    stored = {"status": status, "outcome": outcome, "error": "", "outputs": outputs}
    return step_as_read(stored | {"is_tolerated": tolerated})


def job(name, status, **outputs):
    return Job(id="j", run_id="r", position=0, needs=[], name=name, status=status, outputs=outputs)


WRITTEN = {"changed": "true", "n": "10", "off": "false", "version": "1.10.0", "used": "91%"}
WRITTEN |= {"day": "2026-01-02", "hosts": '{"up": [{"id": 1}, {"id": 2}]}'}
STEPS = {
    "deploy": step("failed", "failed", True, exit_code=3, stdout=""),
    "check": step("completed", "succeeded", exit_code=0, **WRITTEN),
    "maybe": step("skipped"),
    "get": step("completed", "succeeded", status=200, json={"ids": [1, 2]}),
}
HOLDS = {
    "inputs.dry-run != 'true'": False,
    "${{ github.event.inputs.dry-run == 'true' }}": True,
    "!inputs.dry-run": False,
    "inputs.flag": False,
    "inputs.tag != ''": False,
    "inputs.tag == '' && inputs.tag == null": True,
    "has(inputs.tag) || inputs.tag": False,
    "startsWith(inputs.tag, 'v')": False,
    "inputs.load > 0.8 && inputs.load * 1.5 == 1.5 && inputs.load-1 == 0": True,
    "(inputs.keep || 30) == 0 && (inputs.tag || 'latest') == 'latest'": True,
    "(inputs.env == 'prod' && 'big' || 'small') == 'big'": True,
    "format('{0}''s {{x}}', inputs.env) == \"prod's {x}\"": True,
    "contains(fromJson('[\"prod\"]'), inputs.env)": True,
    "steps.deploy.outcome == 'failure' && steps.deploy.outcome == 'failed'": True,
    "steps.deploy.conclusion == 'success'": True,
    "steps.maybe.outcome == 'skipped' && steps.maybe.outcome == null": True,
    "steps.maybe.outputs.stdout == null && !has(steps.maybe.outputs.stdout)": True,
    "steps.check.outputs.changed == true && steps.check.outputs.changed": True,
    "steps.check.outputs.off || steps.check.outputs.never-written == 'true'": False,
    "steps.check.outputs.n > 9 && steps.check.outputs.n > '9'": True,
    "steps.check.outputs.version > '1.9.0' && steps.check.outputs.version <= 'v1.10'": True,
    "steps.check.outputs.used < '100%' && steps.check.outputs.day > '2026'": True,
    "join(fromJSON(steps.check.outputs.hosts).up.*.id) == '1,2'": True,
    "contains(fromJSON('[{\"id\": 1}]').*.id, 1)": True,
    "startsWith(steps.check.outputs.version, 1) && endsWith(steps.get.outputs.status, 0)": True,
    "success() || steps.check.outcome == 'failure'": True,
    "success() && needs.build-app.status == 'skipped'": False,
    "'2' in steps.get.outputs.json.ids": True,
    "(steps.get.outputs.json.name || 'none') == 'none'": True,
    "needs.build-app.result == 'success' && needs.build-app.outputs.tag == 1": True,
    "always() && contains(needs.*.result, 'failure')": False,
    "contains(steps.*.outcome, 'failure')": True,
    "size(split('', '\\n')) == 0 && github.event_name == 'schedule'": True,
}
REFUSED = {
    "\"'${{ inputs.env }}' != 'prod'\"": "is no condition",
    "'${{ inputs.env }}' != 'prod'": "without them and without quotes",
    "${{ inputs.env }} == 'prod'": "inside one",
    "'inputs.env' == 'prod'": "both sides are fixed",
    "inputs.env == 'production'": "is 'staging' or 'prod'",
    "inputs.env != 'Prod'": "can never be false",
    "inputs.env in ['prod', 'stage']": "can never be true for 'stage'",
    "inputs.env == 'prod' || 'staging'": "is no condition",
    "inputs.word != 'a' || inputs.word != 'b'": "Write && between them",
    "inputs.env": "Compare it with one of them",
    "inputs.flag == 'yes'": "is true or false",
    "inputs.load == 'high'": "is a number",
    "has(inputs.load)": "has a default",
    "size(inputs.word) >= 0": "can never be false",
    "steps.deploy.outcome == 'error'": "'failure'",
    "steps.deploy.conclusion == 'failure'": "can never be true",
    "steps.deploy.result == 'failure'": "is not known here",
    "steps.check.outcome == 'failure'": "always() &&",
    "success() && steps.check.outcome == 'failure'": "always() &&",
    "steps.check.outputs.exit_code != 0": "always() &&",
    "steps.get.outputs.status == 404": "always() &&",
    "!steps.may.outputs.allowed": "always() &&",
    "needs.build-app.result != 'success'": "always() &&",
    "always() && contains(needs.*.result, 'error')": "can never be true",
    "steps.check.outputs.chnged == 'true'": "Did you mean changed?",
    "steps.check.outputs.stdout.id == 1": "fromJSON(steps.check.outputs.stdout).id",
    "steps.get.outputs.body == ''": "is not known here",
    "steps.pick.outputs.decision == '1.1'": "is '1.9', '1.10' or null",
    "steps.pick.outputs.decision == 1.10": "Write '1.10'",
    "steps.count.outputs.result == 'none'": "is a number",
    "needs.build-app.outputs.tags == ''": "Did you mean tag?",
    "(inputs.flag && '' || 'x') == 'x'": "CONDITION ? A : B",
    "env.TOKEN != ''": "can only be passed on",
    "github.ref == 'refs/heads/main'": "as an input",
    "matrix.os == 'linux'": "`for-each`",
}


@pytest.mark.parametrize("condition", HOLDS)
async def test_a_condition_holds_as_it_reads(condition):
    runbook = parsed(BEFORE + condition).runbook
    needs = jobs_as_read([job("build-app", "completed", tag="1")])
    scope = Scope({"inputs": runbook.accept({}), "steps": STEPS, "needs": needs})
    scope = scope.given(run={"trigger": "schedule"})
    stored = runbook.jobs["main"].steps[-1].if_

    assert await scope.allows(stored, failed=False, cancelled=False) is HOLDS[condition]


@pytest.mark.parametrize("condition", REFUSED)
def test_a_condition_that_cannot_do_what_it_reads_as_is_refused(condition):
    with pytest.raises(InvalidInput) as refusal:
        parsed(BEFORE + condition)
    [error] = refusal.value.errors
    assert (error.line, REFUSED[condition] in error.message) == (LINE, True), error


@pytest.mark.parametrize(
    "condition",
    [
        "inputs.word",
        "inputs.word != true",
        "inputs.tag > 1",
        "'9G' < '10M'",
        "'91%' > '100'",
        "'' < '30'",
    ],
)
async def test_what_is_in_doubt_at_the_time_is_not_guessed(condition):
    with pytest.raises(ExpressionError):
        await Scope({"inputs": {"word": "no", "tag": None}}).is_true(condition)


@pytest.mark.parametrize(("text", "said"), [("", "is empty"), ("{a}", "is not JSON")])
async def test_text_that_is_not_json_is_named_as_that(text, said):
    with pytest.raises(ExpressionError, match=f"the text for fromJSON {said}"):
        await Scope({"text": text}).value("fromJSON(text)")


AFTER_A_SKIP = {None: False, "true": False, "success()": False, "failure()": False}
AFTER_A_SKIP |= {"always()": True, "!cancelled() && !failure()": True}


@pytest.mark.parametrize("condition", AFTER_A_SKIP)
async def test_a_skipped_job_is_neither_a_success_nor_a_failure(condition):
    runs = await Scope({}).allows(condition, failed=False, cancelled=False, skipped=True)
    assert runs is AFTER_A_SKIP[condition]


FILES = {
    "on: push\n" + job_of("- run: x"): (1, "POST to /v1/runs"),
    "on: {schedule: [{cron: 0 25 * * *}]}\n" + job_of("- run: x"): (1, "Bad hour"),
    "on: {schedule: [{cron: 0 3 30 2 *}]}\n" + job_of("- run: x"): (1, "Bad day-of-month"),
    "on: {schedule: [{cron: 0 3 * * *, timezone: CEST}]}\n" + job_of("- run: x"): (1, "Berlin"),
    "on: {schedule: [{cron: 0 3 * * *}]}\ninputs: {a: {required: true}}\n" + job_of("- run: x"): (
        1,
        "this schedule's `inputs`",
    ),
    "concurrency: {group: a, cancel-in-progress: true}\n" + job_of("- run: x"): (1, "remove"),
    "jobs:\n  a:\n    strategy: {matrix: {}}\n    steps: [{run: x}]": (3, "max-parallel"),
    "jobs:\n  a:\n    environment: prod\n    steps: [{run: x}]": (3, "ask/permission"),
    "jobs:\n  a:\n    concurrency: a\n    steps: [{run: x}]": (3, "top of the file"),
    job_of("- run: x\n  args: [a]"): (5, "under `with`"),
    job_of("- run: x\n  needs: a"): (5, "on a job"),
    job_of("- {shell: python, run: print(os.getenv('GITHUB_SHA'))}"): (4, "is not set here"),
    job_of("- uses: actions/checkout@v4"): (4, "git clone"),
    job_of("- run: echo ${{ run.id }}"): (4, "env: {NAME"),
    job_of('- run: echo A=1 >> "$GITHUB_ENV"'): (4, "$SAYSO_OUTPUT"),
    job_of('- run: rm -rf "$GITHUB_WORKSPACE/"'): (4, "is not set here"),
    job_of("- run: x\n  env: {PATH: '/opt/bin:$PATH'}"): (5, "export PATH="),
    job_of("- run: x\n  env: {A: '${{ toJSON(secrets) }}'}"): (5, "name each secret"),
    job_of("- {id: a, run: x}\n- {run: x, for-each: steps.a.outputs.stdout}"): (5, "split("),
    job_of("- run: x\n  max-parallel: 2"): (4, "needs `for-each`"),
    job_of("- uses: http/request\n  with: {url: 'http://a', headers: {X: Zoë}}"): (5, "header X"),
}


@pytest.mark.parametrize("text", FILES, ids=range(len(FILES)))
def test_a_file_that_would_mislead_is_refused(text):
    with pytest.raises(InvalidInput) as refusal:
        parsed(text)
    [error] = refusal.value.errors
    assert (error.line, FILES[text][1] in error.message) == (FILES[text][0], True), error


def test_what_works_but_may_not_be_meant_gets_a_warning():
    runbook, _, warnings = parsed(
        """\
name: Nightly backup
x-shared: &shared {timeout: "30"}
inputs: {n: {type: integer}, flag: {type: boolean}, v: {type: array, default: [3.10, 3.11]}}
jobs:
  a:
    name: The first
    runs-on: ubuntu-latest
    timeout-minutes: 2
    steps:
      - {uses: shell, with: {run: "dump | gzip"}}
      - {uses: shell, with: {run: "a || echo 'a | b'"}}
      - {<<: *shared, uses: http/request, with: {url: "http://a", poll: true}}
      - {uses: http/request, with: {url: "http://a", json: {zip: 01234}}}
      - {run: x, env: {DIR: $HOME/x}}
"""
    )

    assert [warning.line for warning in warnings] == [2, 7, 10, 13, 14]
    assert (runbook.jobs["a"].timeout, runbook.jobs["a"].steps[2].timeout) == (120, 30)
    assert runbook.accept({"n": 3.0, "flag": "True"}) == {"n": 3, "flag": True, "v": ["3.10", 3.11]}


def test_a_command_may_take_as_long_as_its_job():
    steps = "steps: [{run: x}, {run: x, timeout: 5}, {for-each: [1], steps: [{run: x}]}]"
    jobs = parsed(
        f"jobs:\n  a: {{timeout-minutes: 30, {steps}}}\n  b: {{timeout: 9, {steps}}}"
    ).runbook.jobs
    plain, own, loop = jobs["a"].steps

    assert (plain.timeout, own.timeout, loop.steps[0].timeout) == (1800, 5, 1800)
    assert jobs["b"].steps[0].timeout is None


async def test_a_forms_values_keep_their_spelling():
    runbook, _, warnings = parsed(
        job_of("""\
- uses: http/request
  with:
    url: http://a
    headers: {Content-Type: application/x-www-form-urlencoded}
    body: {v: 1.10, zip: 01234, made: "${{ number('2.50') }}"}
- {uses: http/request, with: {url: "http://a", body: {v: 1.10}}}""")
    )
    given = next(iter(runbook.jobs.values())).steps[0].with_
    sent = await Scope({}).arguments(given, HTTP_STEP.parameters.schema, HTTP_STEP.places(given))

    assert sent["body"] == {"v": "1.10", "zip": "01234", "made": "2.50"}
    assert [warning.line for warning in warnings] == [9]


SCRIPTS = {
    """curl -d '{"text": "$WHO"}' "$URL\"""": "single quotes",
    'rm -r "backups/$STAMP"': "steps.a.outputs.STAMP",
    """echo "it's $WHO's" '$5' # '$WHO'""": None,
    """curl -d '{"text": "'"$WHO"'"}'""": None,
    "sh -c 'echo $WHO'": None,
    "STAMP=2; echo $STAMP": None,
}


@pytest.mark.parametrize("script", SCRIPTS)
def test_a_variable_that_will_not_be_filled_in_gets_a_warning(script):
    first = """- {id: a, run: 'echo "STAMP=1" >> "$SAYSO_OUTPUT"'}"""
    warnings = parsed(job_of(f"{first}\n- env: {{WHO: a}}\n  run: |\n    {script}")).warnings

    assert [SCRIPTS[script] in w.message for w in warnings] == [True] * bool(SCRIPTS[script])


@pytest.mark.parametrize(
    ("condition", "is_warned_of"),
    [
        ("inputs.load / 2 > 0.4", True),
        ("1.0 * inputs.load / 2 > 0.4", False),
        ("int(inputs.load / 2) == 0", False),
    ],
)
async def test_a_division_that_may_drop_its_remainder_gets_a_warning(condition, is_warned_of):
    assert [w.line for w in parsed(BEFORE + condition).warnings] == [LINE] * is_warned_of
    assert await Scope({"inputs": {"load": 1}}).is_true(condition) is not is_warned_of
