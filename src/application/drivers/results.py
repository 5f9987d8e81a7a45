"""What goes into a runbook's step, and what comes out."""

import json
from collections.abc import Mapping
from typing import Any

from ...domain.ledger import Outcome, Result, ToolCall
from ...domain.runs import MAX_OUTPUT_CHARS
from ...domain.secrets import BLANK, Blanker, with_references_replaced
from ...domain.tables import Tabulated, tabulated
from ...domain.text import MAX_JSON_DEPTH, as_json, too_big
from ..agents.parameters import Arguments
from ..agents.tools import AnyTool


class SecretReferences(dict[str, str]):
    """The outputs of `ask/env-var`, the one step whose references are kept."""


def with_secrets(
    arguments: Arguments, call: ToolCall, tool: AnyTool, secrets: Mapping[str, str]
) -> Arguments:
    """Only those that the runbook passed: an approver's edit cannot add one."""
    passed = json.dumps(call.use.input, ensure_ascii=False)
    revealed = with_references_replaced(
        arguments.shown, lambda found: secrets.get(found, found) if found in passed else found
    )
    if revealed == arguments.shown:
        return arguments
    return Arguments(tool.parameters.validate(revealed, "with").values, arguments.shown)


def step_result(outcome: Outcome, text: str, value: Any, blanker: Blanker) -> Result:
    """An object is the outputs, and any other value is their `result`."""
    if value is None or isinstance(value, SecretReferences):
        return Result(outcome=outcome, text=text, outputs=value)
    try:
        found = tabulated(value, MAX_OUTPUT_CHARS)
    except Exception:
        found = Tabulated(as_json(repr(value)), is_whole=True)
    # Or a value from outside could pass for a reference, and be expanded in a later step.
    data = with_references_replaced(blanker.json(found.data), lambda _: BLANK)
    if not found.is_whole or too_big(data, MAX_OUTPUT_CHARS):
        # It has done its work, and must not look as if it should be tried again.
        note = f"Over {MAX_OUTPUT_CHARS} characters or {MAX_JSON_DEPTH} levels, and left out."
        data = {"omitted": note}
    return Result(
        outcome=outcome, text=text, outputs=data if isinstance(data, dict) else {"result": data}
    )
