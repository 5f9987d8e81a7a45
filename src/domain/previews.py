"""The facts that an approver is shown, as they are stored. Every value in them is text."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Annotated, Literal

from pydantic import Field

from .records import Record

_LANGUAGE = "What to highlight it as, such as `sql`, `bash` or `python`."


class TextBlock(Record):
    type: Literal["text"] = "text"
    text: str
    label: str | None = None
    language: str | None = Field(None, description=_LANGUAGE)


class DiffBlock(Record):
    type: Literal["diff"] = "diff"
    old: str
    new: str
    label: str | None = None
    language: str | None = Field(None, description=_LANGUAGE)


class TableBlock(Record):
    type: Literal["table"] = "table"
    columns: list[str] = Field(description="Empty if it has no header.")
    rows: list[list[str]] = Field(description="All of one length.")
    label: str | None = None


Block = Annotated[TextBlock | DiffBlock | TableBlock, Field(discriminator="type")]


def difference(shown: Sequence[Block], now: Sequence[Block]) -> DiffBlock:
    """Only of the blocks that differ. The card shows the whole preview beneath it."""
    pairs = [(old, new) for old, new in zip_longest(shown, now) if old != new]
    return DiffBlock(
        old=_as_lines(old for old, _ in pairs),
        new=_as_lines(new for _, new in pairs),
        label="What has changed",
    )


def _as_lines(blocks: Iterable[Block | None]) -> str:
    return "\n".join(line for block in blocks if block for line in _lines_of(block))


def _lines_of(block: Block) -> list[str]:
    label = [block.label] if block.label else []
    if isinstance(block, TextBlock):
        return [*label, block.text]
    if isinstance(block, DiffBlock):
        return [*label, "Before:", block.old, "After:", block.new]
    return [*label, *(" | ".join(row) for row in [block.columns, *block.rows] if row)]
