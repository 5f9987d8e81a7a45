"""The terms for tools that Sayso knows only by name: those of agents that run elsewhere."""

from collections.abc import Mapping
from fnmatch import fnmatchcase

from .approval import Approval, as_approval
from .errors import ConfigurationError


class Policies:
    def __init__(self, by_name: Mapping[str, bool | Approval]) -> None:
        if not isinstance(by_name, Mapping) or not all(
            isinstance(name, str) and name and isinstance(rule, bool | Approval)
            for name, rule in by_name.items()
        ):
            raise ConfigurationError(
                "App(policies=…) maps tools' names, or globs such as delete_*, to True, False or "
                "an Approval."
            )
        self._by_name = dict(by_name)

    def approval_for(self, tool_name: str) -> Approval | None:
        """By the exact name, then by the first glob. A tool that has neither needs approval."""
        globbed = (rule for glob, rule in self._by_name.items() if fnmatchcase(tool_name, glob))
        rule = self._by_name.get(tool_name, next(globbed, True))
        return as_approval(rule)
