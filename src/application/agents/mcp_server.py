"""`MCPServer`: an MCP server whose tools an agent takes."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from ...domain.approval import DEFAULT, Approval, Wait, as_approval, check_wait
from ...domain.errors import ConfigurationError
from ...domain.records import digest


@dataclass(frozen=True, eq=False)
class MCPServer:
    """What a server says of its own tools, such as that one is read-only, is not believed.

    Attributes:
        name: The model sees its tool `search` as `NAME__search`.
        url: For streamable HTTP, with `headers`.
        command: For stdio: the program and its arguments, with `env`. Each session starts its own.
        tools: The ones to take, by the server's names for them. By default, all.
        approval: For every tool; or by name, and then a tool that is not named needs approval.
        idempotent: The tools that may run again unasked after a crash.
        timeout_seconds: For one call. Waiting for a person does not count.
        legacy: For a server that asks in mid-call (`ctx.elicit()`), but offers the newer protocol.
        shared: For a server that keeps nothing between calls, so that all conversations may use
            one session. By default each has its own.
        instructions: Whether the model is shown what the server says about how to use it.
    """

    name: str
    _: KW_ONLY
    url: str | None = field(default=None, repr=False)
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)
    command: Sequence[str] = field(default=(), repr=False)
    env: Mapping[str, str] = field(default_factory=dict, repr=False)
    tools: Collection[str] | None = None
    approval: bool | Approval | Mapping[str, bool | Approval] = True
    idempotent: Collection[str] = ()
    timeout_seconds: Wait = DEFAULT
    legacy: bool = False
    shared: bool = False
    instructions: bool = True

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9-]+(_[A-Za-z0-9-]+)*", self.name) or len(self.name) > 24:
            raise self._fault("use up to 24 ASCII letters, digits, '-' and single '_' as its name")
        if bool(self.url) == bool(self.command):
            raise self._fault("give either url or command")
        if self.url and not self.url.startswith(("http://", "https://")):
            raise self._fault("url must start with http:// or https://")
        for part in ("command", "tools", "idempotent"):
            if isinstance(getattr(self, part), str | bool):
                raise self._fault(f"{part} must be a list of strings")
        rules = self.approval.values() if isinstance(self.approval, Mapping) else [self.approval]
        if not all(isinstance(rule, bool | Approval) for rule in rules):
            raise self._fault("each approval must be True, False or an Approval")
        for part in ("shared", "instructions"):
            if not isinstance(getattr(self, part), bool):
                raise self._fault(f"{part} must be True or False")
        check_wait(self.timeout_seconds)

    @property
    def prefix(self) -> str:
        return f"{self.name}__"

    def local_name(self, tool_name: str) -> str:
        """MCP allows names that the model's API does not."""
        name = self.prefix + tool_name
        if re.fullmatch(r"[A-Za-z0-9_-]{1,64}", name):
            return name
        return f"{re.sub(r'[^A-Za-z0-9_-]', '_', name)[:57]}_{digest(tool_name)[:6]}"

    def approval_for(self, tool_name: str) -> Approval | None:
        rule = self.approval
        rule = rule.get(tool_name, True) if isinstance(rule, Mapping) else rule
        return as_approval(rule)

    def _fault(self, fix: str) -> ConfigurationError:
        return ConfigurationError(f"MCP server {self.name}: {fix}.")
