"""What a run would do, as far as its inputs tell."""

from typing import Literal

from pydantic import Field

from .errors import FieldError
from .records import JsonObject, Record

Certainty = Literal["yes", "maybe", "no"]


class ExpectedAsk(Record):
    what: str
    approvers: list[str] | None = Field(description="Null if only the run can tell.")
    quorum: int = 1
    allow_self: bool = True
    is_certain: bool = Field(description="Whenever its step runs, unless a grant answers it.")


class ExpectedStep(Record):
    path: str
    name: str | None
    uses: str | None
    condition: str | None
    runs: Certainty = Field(description="If all goes well. A clean-up is `maybe`.")
    loop: Literal["for-each", "repeat"] | None
    items: int | None = Field(description="Of a `for-each`, if the inputs tell.")
    max_parallel: int | None
    asks: list[ExpectedAsk]
    steps: list["ExpectedStep"]


class ExpectedJob(Record):
    name: str
    stage: int = Field(description="From 1. All that it needs is in earlier stages.")
    needs: list[str]
    queue: str | None
    condition: str | None
    runs: Certainty
    steps: list[ExpectedStep]


class DryRun(Record):
    inputs: JsonObject = Field(description="With their defaults.")
    jobs: list[ExpectedJob]
    warnings: list[FieldError]
