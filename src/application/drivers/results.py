"""What a tool has returned, as text for a model or as the outputs of a step."""

import json
from typing import Any

from ...domain.ledger import Outcome, Result
from ...domain.runs import MAX_OUTPUT_CHARS
from ...domain.secrets import BLANK, Blanker, with_references_replaced
from ...domain.tables import Tabulated, tabulated
from ...domain.text import MAX_JSON_DEPTH, as_json, too_big

NO_OUTPUT = "The tool finished, with no output."


class SecretReferences(dict[str, str]):
    """The outputs of `ask/env-var`, the one step whose references are kept."""


def result_as_text(value: Any, blanker: Blanker, max_chars: int) -> Result:
    return Result(outcome="succeeded", text=_rendered(value, blanker, max_chars))


def result_with_outputs(outcome: Outcome, text: str, value: Any, blanker: Blanker) -> Result:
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


def _rendered(value: Any, blanker: Blanker, max_chars: int) -> str:
    if value is None or isinstance(value, str):
        return value if value and value.strip() else NO_OUTPUT
    try:
        return json.dumps(blanker.json(tabulated(value, max_chars).data), ensure_ascii=False)
    except Exception:
        # The tool has done its work, so an awkward value must not make it look failed.
        return repr(value)
