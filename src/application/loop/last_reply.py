"""A reply with no calls ends its turn, unless it is not of the agent's `output_type`."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from ...domain.errors import InvalidInput
from ...domain.records import JsonObject
from ...domain.text import trimmed, well_formed
from ...domain.transcript import Message
from ..agents.output_type import OutputType
from ..isolation.child_pool import off_the_loop
from ..ports.model import InvalidOutput
from ..ports.storage.transaction import Transaction
from ..state.turns import fail_turn, finish_turn

MAX_OUTPUT_TRIES = 3
_FAULT_CHARS = 2_000


@dataclass(frozen=True)
class LastReply:
    text: str
    output: Any = None
    # What is wrong with it as the agent's output.
    fault: str | None = None

    @classmethod
    async def of(cls, content: Sequence[JsonObject], expected: OutputType | None) -> Self:
        text = "".join(block["text"] for block in content if block["type"] == "text")
        if expected is None or any(block["type"] == "tool_use" for block in content):
            return cls(text)
        try:
            output = await off_the_loop(expected.value_in, text)
        except InvalidInput as error:
            return cls(text, fault=trimmed(well_formed(str(error)), _FAULT_CHARS))
        return cls(json.dumps(output, ensure_ascii=False), output)

    def apply(self, tx: Transaction, earlier: Sequence[Message], max_chars: int) -> None:
        """`earlier` is the turn's messages, up to the one that it answers."""
        dialogue, turn = tx.dialogue, tx.turn
        if self.fault is None:
            dialogue.window = dialogue.window.after_completing(turn.number)
            turn.output = self.output
            finish_turn(tx, "completed", reply=trimmed(self.text, max_chars))
            return
        told = (
            f"[Your reply does not fit the schema that it must have: {self.fault}. "
            "Reply again, with the JSON alone.]"
        )
        corrections = dialogue.window.corrections | {dialogue.last_message: told}
        dialogue.window = dialogue.window.replace(corrections=corrections)
        tries = 1 + sum(message.number in corrections for message in earlier)
        # A turn that is retried gets as many again.
        if tries % MAX_OUTPUT_TRIES == 0:
            message = (
                f"The reply was not of the output type, in {MAX_OUTPUT_TRIES} tries: {self.fault}"
            )
            fail_turn(tx, InvalidOutput.code, message)
