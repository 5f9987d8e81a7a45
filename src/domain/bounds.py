"""How far a remembered answer reaches."""

from typing import Annotated

from pydantic import ConfigDict, Field, StrictFloat, StrictInt

from .records import Name, Record

MAX_NAMES = 20
MAX_SECONDS = 10 * 365 * 24 * 3600

Amount = Annotated[StrictInt | StrictFloat, Field(ge=0, le=1e30, allow_inf_nan=False)]
Amounts = Annotated[dict[Name, Amount], Field(max_length=MAX_NAMES)]


class Bounds(Record):
    """All must hold. They count later calls, and not the one that is being answered."""

    model_config = ConfigDict(extra="forbid", json_schema_serialization_defaults_required=False)

    same: list[Name] = Field([], max_length=MAX_NAMES, description="Arguments that must not vary.")
    up_to: Amounts = Field({}, description="The most that an argument may be in one call.")
    total: Amounts = Field({}, description="The most that an argument may add up to.")
    uses: StrictInt | None = Field(None, ge=1, le=10**9, description="How many calls.")
    seconds: float | None = Field(None, gt=0, le=MAX_SECONDS, strict=True, description="How long.")
