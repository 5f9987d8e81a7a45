"""Reads a runbook's file, and says what is wrong with it by line."""

from itertools import islice
from typing import NamedTuple

from ...domain.errors import FieldError, InvalidInput
from ...domain.runbooks import Runbook
from ..isolation.child_pool import Budget, TooCostly
from .checking.argument_checks import faults_in_call
from .checking.findings import MOST_FAULTS
from .outlines import ToolOutline
from .reader import by_line, read_runbook
from .step_tools import Catalog

MAX_SECONDS = 60


class Parsed(NamedTuple):
    runbook: Runbook
    text: str
    warnings: list[FieldError]


def parse_runbook(raw: bytes, catalog: Catalog) -> Parsed:
    """It blocks, and raises `InvalidInput`."""
    outlines = {name: ToolOutline.of(tool) for name, tool in catalog.tools.items()}
    try:
        read = Budget(MAX_SECONDS).run(read_runbook, raw, outlines, {*catalog.app.ambiguous_tools})
    except TooCostly as limit:
        message = f"reading the file {limit}"
        raise InvalidInput(FieldError(field="", message=message, line=1)) from None
    found = read.found
    in_calls = (f for call in found.calls for f in faults_in_call(call, catalog, found.document))
    if faults := [*found.faults, *islice(in_calls, MOST_FAULTS)]:
        raise InvalidInput(*by_line(found.document, faults))
    return Parsed(read.runbook, read.text, by_line(found.document, found.warnings))
