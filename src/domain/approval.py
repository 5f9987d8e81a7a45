"""When a tool call needs a person's approval, and on what terms."""

import logging
import re
from collections.abc import Awaitable, Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from string import Formatter
from typing import Final, get_args

from .answers import Action
from .asks import Permission, RiskLevel
from .errors import ConfigurationError
from .preview_values import Preview
from .records import JsonObject
from .users import ADMINS

log = logging.getLogger(__name__)

MAX_WAIT_SECONDS = 10 * 365 * 24 * 3600
MAX_APPROVERS = 100

_PRINCIPAL = re.compile(r"(user|group):[^\x00-\x1f\ud800-\udfff]{1,200}")


class Default(Enum):
    """Stands for "as the settings say", since `None` means "without limit"."""

    DEFAULT = "default"


DEFAULT: Final = Default.DEFAULT
Wait = float | None | Default


def check_wait(seconds: object, name: str = "timeout_seconds") -> None:
    if seconds is None or seconds is DEFAULT:
        return
    if not isinstance(seconds, int | float) or not 0 < seconds <= MAX_WAIT_SECONDS:
        raise ConfigurationError(
            f"{name} is {seconds!r}. Give a number above 0 and up to ten years, or None."
        )


def check_approvers(name: str, approvers: object) -> None:
    if (
        not isinstance(approvers, list | tuple)
        or len(approvers) > MAX_APPROVERS
        or not all(_PRINCIPAL.fullmatch(str(entry)) for entry in approvers)
    ):
        raise ConfigurationError(
            f'{name} must be a list of up to {MAX_APPROVERS} entries like "user:NAME" and '
            '"group:NAME".'
        )


@dataclass(frozen=True, kw_only=True)
class Terms:
    """Who settles a request, and what happens while nobody does."""

    timeout_seconds: Wait = DEFAULT
    approvers: Sequence[str] | None = None
    quorum: int = 1
    allow_self: bool = True
    remind_after: float | None = None
    escalate_after: float | None = None
    escalate_to: Sequence[str] = ()
    slack_channel: str | Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        for name in ("timeout_seconds", "remind_after", "escalate_after"):
            check_wait(getattr(self, name), name)
        check_approvers("escalate_to", self.escalate_to)
        if self.approvers is not None:
            check_approvers("approvers", self.approvers)
            if not self.approvers:
                # A list that came out empty by mistake must not fall back to the owner.
                raise ConfigurationError("approvers is empty. Name someone, or leave it out.")
        if (self.escalate_after is None) == bool(self.escalate_to):
            raise ConfigurationError("Give escalate_after and escalate_to together.")
        last_timer = max(self.remind_after or 0, self.escalate_after or 0)
        if isinstance(self.timeout_seconds, int | float) and self.timeout_seconds <= last_timer:
            log.warning(
                "A request that expires after %g s is never reminded of or escalated after %g s.",
                self.timeout_seconds,
                last_timer,
            )
        if not isinstance(self.quorum, int) or not 1 <= self.quorum <= MAX_APPROVERS:
            raise ConfigurationError(f"quorum must be a whole number from 1 to {MAX_APPROVERS}.")
        everyone = {*(self.approvers or [ADMINS]), *self.escalate_to}
        if all(entry.startswith("user:") for entry in everyone) and len(everyone) < self.quorum:
            raise ConfigurationError(f"A quorum of {self.quorum} needs as many approvers.")


@dataclass(frozen=True, kw_only=True)
class Approval(Terms):
    """The terms of a tool's approval gate. Times are in seconds from when the request opens.

    Attributes:
        when: Given the validated arguments, says whether this call needs approval. If it raises
            an error, a person is asked.
        deny_when: Given the same, says whether nobody may approve this call. Text is the reason.
            If it raises an error, the call is denied.
        title: The sentence that the approver reads first: text with `{argument}` in it, or a
            function of the arguments.
        preview: Given the arguments, returns the facts to show: text, a `Diff`, a `Table`, `Code`
            or a list of them. If they differ just before the call starts, it is asked again.
        risk_level: Shown to the approver. A critical one is never remembered.
        approvers: Who may answer, as "user:NAME" or "group:NAME". An admin is no exception.
            By default, the conversation's owner and the admins.
        quorum: How many different people must allow it. One denial denies.
        allow_self: Whether someone who has written in the conversation may be one of them.
        timeout_seconds: How long to wait; `None` is without limit.
        default_action: What happens on expiry. Only "allow" runs the tool.
        allow_edit: Whether an approver may change the arguments, or the names of those they may.
        allow_remember: Whether an approver may have their answer apply to later calls.
        remind_after: When to remind the approvers, once.
        escalate_after: When `escalate_to` join the approvers.
        slack_channel: Where its card goes: a channel's id, for the default tenant, or one for
            each tenant by name.
    """

    when: Callable[[JsonObject], bool | Awaitable[bool]] | None = None
    deny_when: Callable[[JsonObject], bool | str | Awaitable[bool | str | None] | None] | None = (
        None
    )
    title: str | Callable[[JsonObject], str | Awaitable[str]] | None = None
    preview: Callable[[JsonObject], Preview | Awaitable[Preview]] | None = None
    risk_level: RiskLevel = "medium"
    default_action: Action | None = None
    allow_edit: bool | Collection[str] = True
    allow_remember: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("when", "deny_when", "preview"):
            if getattr(self, name) is not None and not callable(getattr(self, name)):
                raise ConfigurationError(f"{name} must be a function of the call's arguments.")
        if not (self.title is None or callable(self.title)):
            _names_in(self.title)
        if self.risk_level not in get_args(RiskLevel):
            raise ConfigurationError(f"risk_level must be one of {get_args(RiskLevel)}.")
        if self.default_action not in (None, *get_args(Action)):
            raise ConfigurationError(f"default_action must be None or one of {get_args(Action)}.")
        if not isinstance(self.allow_remember, bool):
            raise ConfigurationError("allow_remember must be True or False.")
        if not isinstance(self.allow_edit, bool) and not _is_a_list_of_names(self.allow_edit):
            raise ConfigurationError("allow_edit must be True, False or a list of argument names.")

    @property
    def editable(self) -> bool | list[str]:
        return self.allow_edit is True or sorted(self.allow_edit or ()) or False

    def check_names(self, tool_name: str, parameters: Collection[str]) -> None:
        named = {
            "allow_edit": [] if isinstance(self.editable, bool) else self.editable,
            "title": _names_in(self.title) if isinstance(self.title, str) else [],
        }
        for term, names in named.items():
            if unknown := [name for name in names if name not in parameters]:
                raise ConfigurationError(
                    f"Tool {tool_name}: {term} names {unknown[0]}, which is not one of its "
                    "parameters."
                )

    def ask_for(
        self, tool_name: str, description: str | None, arguments: JsonObject, schema: JsonObject
    ) -> Permission:
        return Permission(
            action=plain_title(tool_name),
            description=description or None,
            risk_level=self.risk_level,
            default_action=self.default_action,
            allow_remember=self.allow_remember,
            allow_edit=self.editable,
            tool_name=tool_name,
            arguments=arguments,
            arguments_schema=schema,
        )


def plain_title(tool_name: str) -> str:
    return f"Run {tool_name}"


def as_approval(rule: bool | Approval) -> Approval | None:
    return Approval() if rule is True else rule or None


def _is_a_list_of_names(given: object) -> bool:
    return isinstance(given, list | tuple | set | frozenset) and all(
        isinstance(name, str) for name in given
    )


def _names_in(title: object) -> list[str]:
    unfit = 'title must be text such as "Refund {amount}", or a function of the arguments.'
    if not isinstance(title, str) or not title.strip():
        raise ConfigurationError(unfit)
    try:
        fields = [field for _, field, _, _ in Formatter().parse(title) if field is not None]
    except ValueError as error:
        raise ConfigurationError(f"{unfit} ({error})") from None
    names = [re.split(r"[.\[]", field)[0] for field in fields]
    if any(not name or name.isdigit() for name in names):
        raise ConfigurationError(unfit)
    return names
