"""Reads a runbook's file, and says what is wrong with it by line."""

from itertools import islice

from ...domain.errors import FieldError, InvalidInput
from ...domain.runbooks import Runbook
from ..isolation.child_pool import Budget, TooCostly
from .argument_checks import faults_in_call
from .checks import MOST_FAULTS, ToolOutline
from .reader import read_runbook, refusal
from .step_tools import BuiltIn, Catalog

MAX_SECONDS = 60


def parse_runbook(raw: bytes, catalog: Catalog) -> tuple[Runbook, str]:
    """Returns it and its text. It blocks, and raises `InvalidInput`."""
    outlines = {
        name: ToolOutline(
            tool.parameters.schema["properties"],
            tool.literal if isinstance(tool, BuiltIn) else None,
        )
        for name, tool in catalog.tools.items()
    }
    try:
        read = Budget(MAX_SECONDS).run(read_runbook, raw, outlines, {*catalog.app.ambiguous_tools})
    except TooCostly as limit:
        message = f"reading the file {limit}"
        raise InvalidInput(FieldError(field="", message=message, line=1)) from None
    in_calls = (f for call in read.calls for f in faults_in_call(call, catalog, read.document))
    if faults := [*read.faults, *islice(in_calls, MOST_FAULTS)]:
        raise refusal(read.document, faults)
    return read.runbook, read.text
