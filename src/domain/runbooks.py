"""A runbook, parsed. The descriptions go into the JSON Schema that editors show."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, WithJsonSchema, model_validator

from .approval import MAX_WAIT_SECONDS
from .errors import FieldError, InvalidInput
from .records import JsonObject, Name, Record

MAX_JOBS = 2_000
MAX_STEPS_IN_A_LIST = 200
MAX_ITEMS = 50_000
# What a request's `agent` begins with when a runbook's step has made it.
RUNBOOK_PREFIX = "runbook:"
AGENT_STEP = "agent"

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


class Spelled(Record):
    """With keys as a runbook spells them: `continue-on-error`, `if`."""

    model_config = ConfigDict(
        extra="forbid", alias_generator=lambda name: name.rstrip("_").replace("_", "-")
    )


class Input(Spelled):
    type: Literal["string", "number", "integer", "boolean", "array", "object"] = "string"
    description: str | None = None
    required: bool = False
    default: Any = None
    options: list[Any] | None = Field(None, description="The only values that it may have.")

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
    timeout: Duration | None = Field(None, description="For each attempt; or for an `ask/` wait.")
    retry: Retry | None = None
    continue_on_error: bool = False
    idempotent: bool = Field(False, description="Whether it may run again unasked after a crash.")
    for_each: str | list[Any] | None = Field(None, description="Runs it for each, in order.")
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
        return [self.replace(**outer, continue_on_error=False)]

    def key(self, position: int) -> str:
        return self.id or str(position + 1)

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if (self.uses is None) == (not self.steps):
            raise ValueError("give a step either `uses`, or `steps` with `for-each` or `repeat`")
        if self.for_each is not None and self.repeat is not None:
            raise ValueError("put `repeat` on a step of its own, inside the `for-each`")
        if not self.is_a_loop and (self.steps or self.outputs is not None):
            raise ValueError("`steps` and `outputs` need `for-each` or `repeat`")
        if self.steps and (self.with_ or self.timeout or self.retry or self.idempotent):
            raise ValueError("move `with`, `timeout`, `retry` and `idempotent` to a step inside")
        return self


def with_repeated(steps: list[Step]) -> Iterator[Step]:
    """The steps that later ones can read: those of a `repeat` stay, and an item's do not."""
    for step in steps:
        if step.repeat:
            yield from with_repeated(step.steps)
        yield step


class JobPlan(Spelled):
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


class Runbook(Spelled):
    name: RunbookName | None = None
    description: str | None = None
    inputs: dict[Key, Input] = {}
    concurrency: str | None = Field(None, description="One run at a time has each such key.")
    max_parallel: int = Field(10, ge=1, le=100, description="Jobs at once.")
    jobs: dict[Key, JobPlan] = Field(min_length=1, max_length=MAX_JOBS)
    outputs: JsonObject = Field({}, description="The run's result. It reads `jobs.JOB.outputs`.")

    def accept(self, given: JsonObject) -> JsonObject:
        """The inputs with their defaults. One that is left out and has none is null."""
        known = ", ".join(self.inputs) or "none"
        faults = dict.fromkeys(given, f"is not an input. The inputs are: {known}")
        values = {}
        for name, declared in self.inputs.items():
            values[name] = value = declared.default if given.get(name) is None else given[name]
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
