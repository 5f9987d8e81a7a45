"""What a person can be asked, which answers fit, and what a machine can be waited for."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Annotated, Any, Literal, NoReturn, Self

import pydantic
from pydantic import AfterValidator, ConfigDict, model_validator

from .answers import Action, ClarificationAnswer, DecisionAnswer, EnvVarAnswer, PermissionAnswer
from .bounds import Bounds, amount_in
from .errors import FieldError, InvalidInput
from .pattern_syntax import syntax_fault
from .previews import Block
from .records import JsonObject, Name, Record, absent_if_none, same_json

MAX_OPTIONS = 100
MAX_FIELDS = 50

RiskLevel = Literal["low", "medium", "high", "critical"]
MachineType = Literal["callback", "poll", "timer"]
RequestType = Literal["clarification", "decision", "env_var", "permission", MachineType]
Text = Annotated[str, pydantic.Field(min_length=1)]


class _Strict(Record):
    model_config = ConfigDict(extra="forbid", hide_input_in_errors=True)


class Option(_Strict):
    """One choice of a clarification or a decision."""

    id: Text
    label: Text
    description: str | None = None
    recommended: bool = False
    risk_level: RiskLevel | None = None
    estimated_time: str | None = pydantic.Field(None, coerce_numbers_to_str=True)
    estimated_cost: str | None = pydantic.Field(None, coerce_numbers_to_str=True)
    risks: list[str] = []

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return {"id": value, "label": value} if isinstance(value, str) else value


class Field(_Strict):
    """One value that `request_env_var` asks for."""

    name: Name
    label: str | None = None
    description: str | None = None
    required: bool = True
    secret: bool = True
    placeholder: str | None = None
    pattern: str | None = pydantic.Field(None, description="The whole value must match it.")
    default_value: str | None = pydantic.Field(None, repr=False)

    @model_validator(mode="after")
    def _pattern_is_well_formed(self) -> Self:
        if self.pattern and (fault := syntax_fault(self.pattern)):
            raise ValueError(f"pattern is not a regular expression: {fault}")
        return self

    def fits(self, value: str) -> bool:
        """For an app's own use. It has no time limit, so Sayso checks answers another way."""
        return self.pattern is None or re.fullmatch(self.pattern, value) is not None

    def as_shown(self) -> Self:
        """A field with a default may be left empty, and a secret's default is a secret."""
        if self.default_value is None:
            return self
        return self.replace(
            required=False, default_value=None if self.secret else self.default_value
        )


# Says what is wrong with a value, if its field's pattern does not take it.
PatternCheck = Callable[[Field, str], str | None]


def _fault_in_place(field: Field, value: str) -> str | None:
    return None if field.fits(value) else f"must match {field.pattern}"


def _distinct(attribute: str) -> AfterValidator:
    def check(items: Sequence[Any]) -> Sequence[Any]:
        if len({getattr(item, attribute) for item in items}) < len(items):
            raise ValueError(f"each needs its own {attribute}")
        return items

    return AfterValidator(check)


Options = Annotated[list[Option], pydantic.Field(max_length=MAX_OPTIONS), _distinct("id")]


class _Ask(_Strict):
    context: Any = pydantic.Field(None, description="Background for the person who answers.")

    def without_default(self) -> Self:
        defaults = {"default_action", "default_option", "default_value"}
        return self.replace(**dict.fromkeys(defaults & type(self).model_fields.keys()))


class _Question(_Ask):
    question: Text
    options: Options = []
    allow_custom: bool

    def _choice(self, given: str, field: str) -> str:
        if any(option.id == given for option in self.options):
            return given
        if not self.allow_custom:
            ids = ", ".join(option.id for option in self.options)
            raise InvalidInput.at(field, f"must be one of: {ids}")
        if not given.strip():
            raise InvalidInput.at(field, "must not be empty")
        return given


class Clarification(_Question):
    type: Literal["clarification"] = "clarification"
    clarification_type: str | None = None
    allow_custom: bool = True
    default_value: str | None = None

    @model_validator(mode="after")
    def _can_be_answered(self) -> Self:
        if not self.options and not self.allow_custom:
            raise ValueError("give options, or allow a custom answer")
        return self

    def accept(self, response: JsonObject) -> ClarificationAnswer:
        given = ClarificationAnswer.model_validate(response).answer
        return ClarificationAnswer(answer=self._choice(given, "response.answer"))

    def default(self) -> JsonObject | None:
        return None if self.default_value is None else {"answer": self.default_value}


class Decision(_Question):
    type: Literal["decision"] = "decision"
    options: Options = pydantic.Field(min_length=1)
    decision_type: str | None = None
    allow_custom: bool = False
    default_option: str | None = None
    max_selections: int = pydantic.Field(1, ge=1, le=MAX_OPTIONS)

    @model_validator(mode="after")
    def _default_is_an_option(self) -> Self:
        if self.default_option not in (None, *(option.id for option in self.options)):
            raise ValueError("default_option must be the id of an option")
        return self

    def accept(self, response: JsonObject) -> DecisionAnswer:
        field = "response.decision"
        given = DecisionAnswer.model_validate(response).decision
        chosen = [given] if isinstance(given, str) else given
        if not 1 <= len(chosen) <= self.max_selections:
            raise InvalidInput.at(field, f"choose at least 1 and at most {self.max_selections}")
        if len(set(chosen)) < len(chosen):
            raise InvalidInput.at(field, "an option may be chosen only once")
        return DecisionAnswer(decision=self._shaped([self._choice(c, field) for c in chosen]))

    def default(self) -> JsonObject | None:
        if self.default_option is None:
            return None
        return {"decision": self._shaped([self.default_option])}

    def _shaped(self, chosen: list[str]) -> str | list[str]:
        return chosen if self.max_selections > 1 else chosen[0]


class EnvVar(_Ask):
    type: Literal["env_var"] = "env_var"
    fields: Annotated[
        list[Field], pydantic.Field(min_length=1, max_length=MAX_FIELDS), _distinct("name")
    ]
    message: str | None = None
    allow_save: bool = True
    has_defaults: bool = pydantic.Field(False, description="Whether the tool goes on at expiry.")

    def accept(
        self, response: JsonObject, check_pattern: PatternCheck = _fault_in_place
    ) -> EnvVarAnswer:
        answer = EnvVarAnswer.model_validate(response)
        if answer.save and not self.allow_save:
            raise InvalidInput.at("response.save", "these values may not be saved")
        names = [field.name for field in self.fields]
        if answer.values.keys() - names:
            # The stray key is not named: it may be a secret pasted in the wrong place.
            raise InvalidInput.at("response.values", f"takes only: {', '.join(names)}")
        values = {name: value for name, value in answer.values.items() if value}
        errors = [
            FieldError(field=f"response.values.{field.name}", message=fault)
            for field in self.fields
            if (fault := _fault(field, values.get(field.name), check_pattern))
        ]
        if errors:
            raise InvalidInput(*errors)
        return answer.replace(values=values)

    def default(self) -> JsonObject | None:
        """Defaults may be secrets, so they stay with the tool and are never stored."""
        return None

    def secrets_among(self, values: dict[str, str]) -> list[str]:
        return [values[f.name] for f in self.fields if f.secret and f.name in values]


def _fault(field: Field, value: str | None, check_pattern: PatternCheck) -> str | None:
    if value is None:
        return "is required" if field.required else None
    return check_pattern(field, value)


class Permission(_Ask):
    type: Literal["permission"] = "permission"
    action: Text
    risk_level: RiskLevel = "medium"
    details: Any = None
    description: str | None = None
    reason: str | None = absent_if_none("The `reason` that an outside agent sent.")
    preview: list[Block] | None = absent_if_none("The facts. It is asked again if they change.")
    preview_error: str | None = absent_if_none(
        "Why its preview could not be made. An allow then only has it tried again."
    )
    allow_remember: bool = True
    default_action: Action | None = None
    tool_name: str | None = None
    arguments: JsonObject | None = pydantic.Field(
        None, description="For an approval gate: exactly what will run."
    )
    arguments_schema: JsonObject | None = pydantic.Field(
        None, description="For an approval gate: the JSON Schema that an edit must fit."
    )
    # Left out when true, since a request's key is made of its fields, and stored keys lack it.
    allow_edit: bool | list[str] = pydantic.Field(
        True,
        description="For an approval gate: false, or the arguments that may change. Absent if all.",
        exclude_if=lambda allowed: allowed is True,
    )

    def without_preview(self, why: str) -> Self:
        """Only a person who sees the facts can then let it run."""
        return self.replace(
            preview=None, preview_error=why, default_action=None, allow_remember=False
        )

    def amount(self, name: str) -> Decimal | None:
        """An argument that a bound can be put on."""
        schema = (self.arguments_schema or {}).get("properties")
        part = schema.get(name) if isinstance(schema, dict) else None
        return amount_in((self.arguments or {}).get(name), part)

    def may_edit(self, name: str) -> bool:
        return self.allow_edit if isinstance(self.allow_edit, bool) else name in self.allow_edit

    def forbidden_changes(self, before: JsonObject, after: JsonObject) -> list[str]:
        return [
            name
            for name in before | after
            if not self.may_edit(name)
            and not (name in before and name in after and same_json(before[name], after[name]))
        ]

    def accept(self, response: JsonObject) -> PermissionAnswer:
        answer = PermissionAnswer.model_validate(response)
        if answer.action == "deny":
            # A half-edited form must not stand in the way of a denial.
            answer = answer.replace(arguments=None)
        if answer.arguments is not None and self.arguments is None:
            raise InvalidInput.at("response.arguments", "this request has no arguments to edit")
        if answer.remember and not self.allow_remember:
            raise InvalidInput.at("response.remember", "this answer may not be remembered")
        if answer.bounds:
            self._check_bounds(answer, answer.bounds)
        return answer.replace(reason=(answer.reason or "").strip() or None)

    def _check_bounds(self, answer: PermissionAnswer, bounds: Bounds) -> None:
        if not answer.remember:
            raise InvalidInput.at("response.bounds", "goes with `remember`")
        if bounds.total and answer.action == "deny":
            raise InvalidInput.at("response.bounds.total", "a denial spends nothing")
        for part in ("same", "up_to", "total"):
            for name in getattr(bounds, part):
                field = f"response.bounds.{part}"
                if name not in (self.arguments or {}):
                    raise InvalidInput.at(field, f"this call has no argument named {name}")
                if part != "same" and self.amount(name) is None:
                    raise InvalidInput.at(field, f"{name} is not a number of 0 or more")

    def default(self) -> JsonObject | None:
        return None if self.default_action is None else {"action": self.default_action}


class MachineWait(_Ask):
    """A wait for another service, or for time to pass. No person can answer it."""

    type: MachineType
    description: Text
    interval_seconds: float | None = pydantic.Field(None, gt=0)
    max_interval_seconds: float | None = pydantic.Field(None, gt=0)

    def accept(self, response: JsonObject) -> NoReturn:
        raise InvalidInput.at("response", "this request takes no answer")

    def default(self) -> JsonObject | None:
        return None

    def interval_after(self, waited_seconds: float) -> float | None:
        """As long again as it has waited, which doubles the interval at each check."""
        if self.interval_seconds is None or self.max_interval_seconds is None:
            return None
        return max(self.interval_seconds, min(waited_seconds, self.max_interval_seconds))


Ask = Annotated[
    Clarification | Decision | EnvVar | Permission | MachineWait,
    pydantic.Field(discriminator="type"),
]
