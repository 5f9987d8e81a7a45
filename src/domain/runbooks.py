"""A runbook, parsed. The descriptions go into the JSON Schema that editors show."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    WithJsonSchema,
    model_validator,
)

from .approval import MAX_WAIT_SECONDS
from .cron import checked_cron, checked_time_zone
from .errors import FieldError, InvalidInput
from .records import JsonObject, Name, Record, absent_if_none
from .text import whole_json

MAX_JOBS = 2_000
MAX_STEPS_IN_A_LIST = 200
MAX_ITEMS = 50_000
# What a request's `agent` begins with when a runbook's step has made it.
RUNBOOK_PREFIX = "runbook:"
AGENT_STEP = "agent"
# What a step with `run` uses.
RUN_STEP = "shell/run"
MAX_AT_ONCE = 100
MAX_SCHEDULES = 20

_UNITS = {"ms": 0.001, "s": 1, "m": 60, "h": 3600, "d": 86400}
_PART = r"(\d+(?:\.\d+)?) ?(ms|s|m|h|d) ?"
_TYPES: dict[str, type | tuple[type, ...]] = {
    "string": str,
    "number": (int, float),
    "integer": int,
    "boolean": bool,
    "array": list,
    "object": dict,
}


def _seconds(given: Any) -> Any:
    if isinstance(given, str) and re.fullmatch(r"\d{1,12}(\.\d+)?", given):
        return float(given)
    if isinstance(given, str) and re.fullmatch(f"({_PART})+", given):
        return sum(float(count) * _UNITS[unit] for count, unit in re.findall(_PART, given))
    if isinstance(given, bool) or not isinstance(given, int | float):
        raise ValueError("must be a number of seconds, or a time such as 30s, 10m, 1h30m or 2d")
    return given


Delay = Annotated[
    float,
    Field(ge=0, le=MAX_WAIT_SECONDS),
    BeforeValidator(_seconds),
    WithJsonSchema({"type": ["number", "string"], "examples": ["30s", "10m"]}),
]
Duration = Annotated[Delay, Field(gt=0)]
Key = Annotated[str, Field(pattern=r"^[A-Za-z_][A-Za-z0-9_-]{0,63}$")]
RunbookName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_][A-Za-z0-9_.-]{0,63}$")]
Condition = Annotated[
    str,
    BeforeValidator(lambda given: str(given).lower() if isinstance(given, bool) else given),
    WithJsonSchema({"type": ["string", "boolean"]}),
]
EnvName = Annotated[str, Field(pattern=r"^[A-Za-z_][A-Za-z0-9_]*$")]
Env = dict[
    EnvName,
    Annotated[
        str,
        BeforeValidator(
            lambda given: str(given) if isinstance(given, int | float) else given or ""
        ),
        WithJsonSchema({"type": ["string", "number", "boolean", "null"]}),
    ],
]
Minutes = Annotated[float, Field(gt=0, le=MAX_WAIT_SECONDS / 60)]
Shell = Literal["bash", "sh", "python"]
InputType = Literal["string", "number", "integer", "boolean", "array", "object"]


class Spelled(Record):
    """With keys as a runbook spells them: `continue-on-error`, `if`."""

    model_config = ConfigDict(
        extra="forbid", alias_generator=lambda name: name.rstrip("_").replace("_", "-")
    )


class Input(Spelled):
    type: Annotated[
        InputType,
        BeforeValidator(
            lambda given: "string" if given == "choice" else given,
            json_schema_input_type=InputType | Literal["choice"],
        ),
    ] = "string"
    description: str | None = None
    required: bool = False
    default: Any = None
    options: list[Any] | None = Field(None, description="The only values that it may have.")

    @model_validator(mode="before")
    @classmethod
    def _typed_by_its_default(cls, given: Any) -> Any:
        """A number stays text, since it may be a version."""
        if not isinstance(given, dict):
            return {} if given is None else given
        implied = {bool: "boolean", list: "array", dict: "object"}.get(type(given.get("default")))
        return {"type": implied} | given if implied else given

    def as_meant(self, value: Any) -> Any:
        """Text that spells a flag or a number is one, and `3.0` is a whole number."""
        if isinstance(value, str) and self.type in ("boolean", "number", "integer"):
            spelled = whole_json(value.lower())
            value = value if spelled is None else spelled
        is_whole = isinstance(value, float) and value.is_integer()
        return int(value) if is_whole and self.type == "integer" else value

    def fault_in(self, value: Any) -> str | None:
        is_a_flag = isinstance(value, bool)
        if not isinstance(value, _TYPES[self.type]) or is_a_flag != (self.type == "boolean"):
            return f"must be of the type {self.type}"
        if self.options is not None and value not in self.options:
            return f"must be one of: {', '.join(map(str, self.options))}"
        return None


class Retry(Spelled):
    max_attempts: int = Field(3, ge=1, le=100)
    delay: Delay = Field(1, description="Before the second attempt. It then doubles.")
    max_delay: Delay = 300

    def delay_after(self, attempts: int) -> float:
        return min(self.delay * 2.0 ** (attempts - 1), max(self.max_delay, self.delay))


class Repeat(Spelled):
    until: Condition = Field(description="Checked after each round.")
    max: int = Field(ge=1, le=1000, description="The step fails after this many rounds.")


class Step(Spelled):
    id: Key | None = Field(None, description="Later steps read `steps.ID.outputs`.")
    name: Name | None = None
    if_: Condition | None = None
    uses: Name | None = Field(None, description="A built-in step, or a tool of the app.")
    with_: JsonObject = {}
    run: str | None = absent_if_none("A command for `bash -eo pipefail`, in place of `uses`.")
    shell: Shell | None = absent_if_none("For `run`.")
    working_directory: str | None = absent_if_none("For `run`.")
    env: Env | None = absent_if_none("Variables for its command, and for `env.NAME`.")
    timeout_minutes: Minutes | None = absent_if_none("Another way to write `timeout`.")
    timeout: Duration | None = Field(None, description="For each attempt; or for an `ask/` wait.")
    retry: Retry | None = None
    continue_on_error: bool = False
    idempotent: bool = Field(False, description="Whether it may run again unasked after a crash.")
    for_each: str | list[Any] | None = Field(None, description="Runs it for each, in order.")
    max_parallel: Annotated[int, Field(ge=1, le=MAX_AT_ONCE)] | None = absent_if_none(
        "Items at once. One that waits for a person does not count."
    )
    as_: Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,31}$")] = "item"
    repeat: Repeat | None = None
    steps: list["Step"] = Field([], max_length=MAX_STEPS_IN_A_LIST)
    outputs: JsonObject | None = Field(None, description="Of each item or round.")

    @property
    def is_a_loop(self) -> bool:
        return self.for_each is not None or self.repeat is not None

    @property
    def body(self) -> list["Step"]:
        """A loop that has `uses` is a loop over that one step."""
        if self.steps or not self.is_a_loop:
            return self.steps
        outer = {"if_": None, "for_each": None, "repeat": None, "outputs": None}
        return [self.replace(**outer, max_parallel=None, continue_on_error=False)]

    def key(self, position: int) -> str:
        return self.id or str(position + 1)

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if self.uses is not None and self.run is not None:
            raise ValueError("give a step either `uses` or `run`. For `uses`, write with: {run: …}")
        if (self.uses is None and self.run is None) == (not self.steps):
            raise ValueError("give a step `run`, `uses`, or `steps` with `for-each` or `repeat`")
        if self.run is None and (self.shell or self.working_directory):
            raise ValueError("`shell` and `working-directory` belong to a step with `run`")
        if self.max_parallel and self.for_each is None:
            raise ValueError("`max-parallel` needs `for-each`")
        if self.for_each is not None and self.repeat is not None:
            raise ValueError("put `repeat` on a step of its own, inside the `for-each`")
        if not self.is_a_loop and (self.steps or self.outputs is not None):
            raise ValueError("`steps` and `outputs` need `for-each` or `repeat`")
        if self.steps and (
            self.with_ or self.timeout or self.timeout_minutes or self.retry or self.idempotent
        ):
            raise ValueError("move `with`, `timeout`, `retry` and `idempotent` to a step inside")
        return self


def with_repeated(steps: list[Step]) -> Iterator[Step]:
    """The steps that later ones can read: those of a `repeat` stay, and an item's do not."""
    for step in steps:
        if step.repeat:
            yield from with_repeated(step.steps)
        yield step


class RunDefaults(Spelled):
    shell: Shell | None = None
    working_directory: str | None = None


class Defaults(Spelled):
    run: RunDefaults = Field(RunDefaults(), description="For the steps that have `run`.")


class JobPlan(Spelled):
    name: Name | None = absent_if_none("For people to read.")
    env: Env | None = absent_if_none("Variables for its commands, and for `env.NAME`.")
    defaults: Defaults | None = absent_if_none("For its steps.")
    timeout_minutes: Minutes | None = absent_if_none("Another way to write `timeout`.")
    runs_on: Name | None = Field(None, description="The queue of `sayso worker --queue`.")
    needs: Annotated[
        list[Key],
        BeforeValidator(
            lambda given: [given] if isinstance(given, str) else given,
            json_schema_input_type=list[str] | str,
        ),
    ] = []
    if_: Condition | None = None
    timeout: Duration | None = Field(None, description="For all its work. Waiting does not count.")
    steps: list[Step] = Field(min_length=1, max_length=MAX_STEPS_IN_A_LIST)
    outputs: JsonObject = Field({}, description="Later jobs read `needs.JOB.outputs`.")


class Timetable(Spelled):
    cron: Annotated[str, Field(max_length=200), AfterValidator(checked_cron)] = Field(
        description="Minute, hour, day of the month, month and day of the week."
    )
    timezone: Annotated[str, Field(max_length=100), AfterValidator(checked_time_zone)] = "UTC"
    inputs: JsonObject = {}
    owner: Name | None = Field(None, description="Whose runs they are. By default, who stores it.")
    project: Name | None = None
    catch_up: Annotated[Delay, Field(ge=60, le=7 * 86400)] = Field(
        3600, description="How late a time that was missed may still run."
    )


class ByHand(Spelled):
    inputs: dict[Key, Input] = Field({}, description="As `inputs` at the top.")


class Triggers(Spelled):
    schedule: list[Timetable] = Field([], max_length=MAX_SCHEDULES)
    workflow_dispatch: ByHand | None = Field(None, alias="workflow_dispatch")


class Concurrency(Spelled):
    group: str
    cancel_in_progress: Literal[False] = False


def _as_a_mapping(events: Any) -> Any:
    if isinstance(events, str | list):
        return dict.fromkeys(map(str, [events] if isinstance(events, str) else events))
    return events


def _group_of(given: Any) -> Any:
    if not isinstance(given, dict):
        return given
    if given.get("cancel-in-progress", False) is not False:
        raise ValueError("a run never cancels another, so remove `cancel-in-progress`")
    return Concurrency.model_validate(given).group


class Runbook(Spelled):
    name: Name | None = None
    description: str | None = None
    on: (
        Annotated[
            Triggers,
            BeforeValidator(_as_a_mapping, json_schema_input_type=Triggers | list[str] | str),
        ]
        | None
    ) = absent_if_none("When it runs by itself. It can always be started by hand.")
    env: Env | None = absent_if_none("Variables for all its commands, and for `env.NAME`.")
    defaults: Defaults | None = absent_if_none("For all its steps.")
    secrets: list[Key] | None = absent_if_none("Those that must be set. All that it reads count.")
    inputs: dict[Key, Input] = {}
    concurrency: Annotated[
        str | None, BeforeValidator(_group_of, json_schema_input_type=str | Concurrency | None)
    ] = Field(None, description="One run at a time has each such key.")
    max_parallel: int = Field(10, ge=1, le=MAX_AT_ONCE, description="Jobs at once.")
    jobs: dict[Key, JobPlan] = Field(min_length=1, max_length=MAX_JOBS)
    outputs: JsonObject = Field({}, description="The run's result. It reads `jobs.JOB.outputs`.")

    @model_validator(mode="before")
    @classmethod
    def _without_extensions(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {key: value for key, value in given.items() if not key.startswith("x-")}

    def accept(self, given: JsonObject) -> JsonObject:
        """The inputs with their defaults. One that is left out and has none is null."""
        known = ", ".join(self.inputs) or "none"
        faults = dict.fromkeys(given, f"is not an input. The inputs are: {known}")
        values = {}
        for name, declared in self.inputs.items():
            value = declared.default if given.get(name) is None else given[name]
            values[name] = value = declared.as_meant(value)
            faults.pop(name, None)
            if value is None and declared.required:
                faults[name] = "is required"
            elif value is not None and (fault := declared.fault_in(value)):
                faults[name] = fault
        if faults:
            errors = [FieldError(field=f"inputs.{name}", message=m) for name, m in faults.items()]
            raise InvalidInput(*errors[:20])
        return values


class RunbookView(Record):
    id: str = Field(description="Its name.")
    version: str = Field(description="A digest of its parsed form. A run keeps its own.")
    description: str | None
    inputs: JsonObject
    updated_by: str
    updated_at: datetime


class StoredRunbook(RunbookView):
    tenant: str
    source: str
    # It differs from `version` if an earlier release stored it, whose checks were fewer.
    checked_version: str | None = None


class CheckedRunbook(RunbookView):
    warnings: list[FieldError] = Field([], description="What works, but may not be meant.")
