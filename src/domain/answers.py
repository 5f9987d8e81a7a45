"""The shape of an answer to each kind of request."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, StrictBool

from .bounds import Bounds
from .records import JsonObject, Record
from .secrets import TOO_SHORT_TO_HIDE

MAX_ANSWER_CHARS = 20_000

AnswerText = Annotated[str, Field(max_length=MAX_ANSWER_CHARS)]
Scope = Literal["conversation", "project"]
Action = Literal["allow", "deny"]


class _Answer(Record):
    model_config = ConfigDict(extra="forbid")


class ClarificationAnswer(_Answer):
    answer: AnswerText = Field(description="An option's id, or free text where that is allowed.")


class DecisionAnswer(_Answer):
    decision: AnswerText | list[AnswerText] = Field(
        description="An option's id; a list where several may be chosen."
    )


class EnvVarAnswer(_Answer):
    values: dict[str, AnswerText] = Field(repr=False, description=TOO_SHORT_TO_HIDE)
    save: StrictBool = Field(False, description="Keep them for this user, project and tool.")


class PermissionAnswer(_Answer):
    action: Action
    reason: AnswerText | None = None
    arguments: JsonObject | None = Field(None, description="Replaces the call's arguments.")
    remember: Scope | None = Field(None, description="Answer the same from now on, unasked.")
    bounds: Bounds | None = Field(None, description="Limits what `remember` covers.")


class CallbackResult(Record):
    """What a service posts to its callback URL. It may add fields of its own, which are dropped."""

    success: StrictBool
    data: Any = None
    error: Any = None


Answer = ClarificationAnswer | DecisionAnswer | EnvVarAnswer | PermissionAnswer
