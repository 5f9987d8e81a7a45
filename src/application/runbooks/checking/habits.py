"""What people bring from GitHub Actions and from shells, and which does not work here."""

import re
from collections.abc import Collection, Iterator, Mapping

_QUOTED = re.compile(r"""'[^']*+'|"(?:[^"\\]|\\.)*+"|(?<!\S)#.*""")
_GITHUBS_VARIABLE = re.compile(
    r"(?:\$\{?|(?:environ\[|environ\.get\(|getenv\()['\"])"
    r"((?:GITHUB_(?:ENV|PATH|STEP_SUMMARY|STATE|WORKSPACE|SHA|REF\w*|REPOSITORY\w*|ACTOR|JOB"
    r"|RUN_\w+|EVENT_\w+|WORKFLOW\w*|SERVER_URL|API_URL|HEAD_REF|BASE_REF)|RUNNER_[A-Z_]+))\b"
)
_READ = re.compile(r"\$\{?([A-Za-z_]\w*)")
# As the shell reads it from left to right. Only the last group is in single quotes.
_SHELL_WORD = re.compile(r"""\\.|"(?:[^"\\]|\\.)*+"|(?<!\S)#.*|('[^']*+')""")
# With one of these, what is quoted may be meant for another shell, or may not be quoted at all.
_READS_AGAIN = re.compile(r"<<|\b(?:\w*sh|eval|trap|envsubst|su|watch|parallel|perl|awk)\b")
_BY_OUTPUTS = 'Write NAME=value to "$SAYSO_OUTPUT", and pass steps.ID.outputs.NAME in a later `env`'
_IN_PLACE_OF = {
    "GITHUB_ENV": _BY_OUTPUTS,
    "GITHUB_PATH": 'Write export PATH="/more:$PATH" in each command that needs it',
    "GITHUB_STEP_SUMMARY": "Print it, or put it in the run's `outputs`",
    "GITHUB_RUN_ID": "Read $SAYSO_RUN_ID",
    "RUNNER_TEMP": "Make a folder with mktemp -d",
}
_HOSTED_RUNNER = re.compile(r"(ubuntu|windows|macos)-(latest|[0-9.]+)")

_AS_A_SCHEDULE = "The events are schedule and workflow_dispatch. Otherwise, POST to /v1/runs"
_BORROWED_BY_A_JOB = {
    "concurrency": "Put it at the top of the file, where it holds for the whole run",
    "uses": "A job cannot call another file. Write its `steps` here",
}
_BORROWED_BY_A_STEP = {
    "needs": "Put it on a job. A job's steps run in their order",
    **dict.fromkeys(("args", "files", "url", "method", "headers", "action"), "Put it under `with`"),
    "cwd": "Write `working-directory`",
    **dict.fromkeys(("command", "script"), "Write `run`"),
}
_BORROWED_KEYS = {
    "strategy": "Put `for-each` and `max-parallel` on a step that holds the job's `steps`, and "
    "read `item`. For `fail-fast: false`, add `continue-on-error: true`",
    "environment": "For an approval, begin the job with the step "
    "{uses: ask/permission, with: {action: Go on?}}",
    "permissions": "There is no GITHUB_TOKEN here. Remove it, and pass a token from `secrets`",
    "container": "Use the step docker/exec, or `docker run` in a command",
    "services": "Use the steps docker/compose-up and docker/compose-down",
    "continue-on-error": "Put it on a step. Or give the jobs after this one `if: always()`",
    "fail-fast": "Write `continue-on-error: true` to go on after an item has failed",
    "run-name": "Remove it. A run has its runbook's name",
    **dict.fromkeys(
        ("push", "pull_request", "release", "workflow_call", "workflow_run", "repository_dispatch"),
        _AS_A_SCHEDULE,
    ),
}


def in_place_of_a_key(key: str, known: Collection[str]) -> str | None:
    """What is said of a job's key or a step's holds only there."""
    is_a_step, is_a_job = "uses" in known, "runs-on" in known
    if is_a_step and key in _BORROWED_BY_A_STEP:
        return _BORROWED_BY_A_STEP[key]
    return (_BORROWED_BY_A_JOB.get(key) if is_a_job else None) or _BORROWED_KEYS.get(key)


def why_no_such_action(name: str) -> str | None:
    if name.startswith("actions/checkout"):
        return "there is no repository here. Write `run: git clone …`, or `working-directory`"
    if "@" in name or name.startswith(("./", "docker://")):
        return "GitHub's actions do not run here. Do it with `run`, http/request or a tool of yours"
    return None


def faults_in_script(script: str, env: Collection[str]) -> Iterator[str]:
    """An unset variable would be empty, as in `rm -rf "$GITHUB_WORKSPACE/"`."""
    for name in dict.fromkeys(_GITHUBS_VARIABLE.findall(script)):
        if name not in env:
            yield f"${name} is not set here. {_IN_PLACE_OF.get(name, 'Set it under `env`')}"
    if "::set-output" in script or "::set-env" in script:
        yield f"such a line is only printed here. {_BY_OUTPUTS}"
    if "::add-mask::" in script:
        yield "::add-mask:: would print the value. Store it with `sayso secrets set`"


def warnings_of_variables(
    script: str, env: Collection[str], outputs: Mapping[str, str]
) -> Iterator[str]:
    """For the slips in moving `${{ }}` or $GITHUB_ENV out of a shell's script.

    `outputs` has the names that earlier steps write, each with its step's id.
    """
    quoted = "" if _READS_AGAIN.search(script) else " ".join(_SHELL_WORD.findall(script))
    for name in dict.fromkeys(_READ.findall(quoted)):
        if name in env:
            yield f"${name} stays as it is between single quotes. Use double quotes around it"
    its_own = {*re.findall(r"(?<![\w${])\w+", script)}
    for name in dict.fromkeys(_READ.findall(script)):
        if name in outputs and name not in env and name not in its_own:
            passed = f"${{{{ steps.{outputs[name]}.outputs.{name} }}}}"
            yield f'${name} is empty: an output is no variable. Add env: {{{name}: "{passed}"}}'


def warning_of_a_pipe(script: str) -> str | None:
    if "pipefail" in script or not re.search(r"(?<!\|)\|(?!\|)", _QUOTED.sub("", script)):
        return None
    return "under `sh -e` only the last command of a pipe can fail. Use the step's own `run:`"


def unexpanded_in(value: str) -> str | None:
    found = re.search(r"\$\{?([A-Z_][A-Z0-9_]*)", value)
    return found[1] if found else None


def warning_of_a_queue(queue: str) -> str | None:
    if not _HOSTED_RUNNER.fullmatch(queue):
        return None
    return f"the job will wait for a `sayso worker --queue {queue}`. Remove this for any worker"
