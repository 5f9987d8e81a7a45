"""A function call of the model's, as it is put to Sayso."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Unpack

from agents import (
    FunctionTool,
)
from openai.types.responses import ResponseFunctionToolCall

from ...client import AskOptions, Verdict
from ...domain.records import JsonObject, digest
from ...domain.text import whole_object

if TYPE_CHECKING:
    from .ask_sayso import AskSayso


_NOT_AN_OBJECT = (
    "The arguments must be one JSON object that names nothing twice. The tool did not run."
)


@dataclass(frozen=True)
class Call:
    agent_name: str
    raw: ResponseFunctionToolCall

    @property
    def tool_name(self) -> str:
        return ".".join(filter(None, [self.raw.namespace, self.raw.name]))

    @property
    def arguments(self) -> JsonObject | None:
        return whole_object(self.raw.arguments or "{}")

    @property
    def identity(self) -> str:
        """Tells apart the calls that one run has open. Between runs, models reuse their ids."""
        return digest([self.agent_name, self.raw.call_id, self.tool_name, self.raw.arguments])

    async def ask(
        self, sayso: AskSayso, tool: FunctionTool | None, **options: Unpack[AskOptions]
    ) -> Verdict:
        if self.arguments is None:
            return Verdict("error", _NOT_AN_OBJECT)
        if tool:
            options |= {"schema": tool.params_json_schema, "description": tool.description}
        options |= {"allow_edit": False, "webhook_url": sayso.webhook_url}
        return await sayso.approvals.ask(self.tool_name, self.arguments, **options)
