"""What a model wants done differently, as learnt from its refusals.

No list of names could keep up with the models, and a gateway or a deployment may call one anything.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

from ...application.ports.model import Effort, ModelCall
from .faults import Fault

_ABOUT_THE_LIMIT = re.compile(r"max(imum)?[_ ]?(completion|output)?_?tokens")
_ITS_CAP = re.compile(
    r"(?:tokens: \d+ > |at most |\[1, ?|1\.\.|less than or equal to `?|model limit of |<= ?)(\d+)"
    r"|to (\d+) \(exclusive\)"
)


@dataclass(frozen=True)
class Quirk:
    # A pattern for the lower-case words of the refusal.
    sign: str
    # False if the cause lies in one conversation, and not in the model.
    lasts: bool = True


AT_MOST_HIGH_EFFORT = Quirk(r"effort|'(xhigh|max)'")
NO_EFFORT = Quirk(r"effort|does not support thinking|output_config: ")


@dataclass(frozen=True)
class Quirks:
    known: frozenset[Quirk] = frozenset()
    token_cap: int | None = None

    def __contains__(self, quirk: Quirk) -> bool:
        return quirk in self.known

    def max_tokens(self, call: ModelCall) -> int:
        return min(call.max_tokens, self.token_cap or call.max_tokens)

    def effort(self, call: ModelCall) -> Effort | None:
        if NO_EFFORT in self:
            return None
        is_too_high = AT_MOST_HIGH_EFFORT in self and call.effort in ("xhigh", "max")
        return "high" if is_too_high else call.effort

    def suggested_by(self, fault: Fault, candidates: Iterable[Quirk]) -> Iterator[Self]:
        """Each has one more quirk or a lower cap, so trying them comes to an end."""
        if fault.status not in (400, 422):
            return
        if _ABOUT_THE_LIMIT.search(fault.words) and (said := _ITS_CAP.search(fault.words)):
            cap = int(said[1]) if said[1] else int(said[2]) - 1
            if cap > 0 and (self.token_cap is None or cap < self.token_cap):
                yield replace(self, token_cap=cap)
        for quirk in candidates:
            if quirk not in self and re.search(quirk.sign, fault.words):
                yield replace(self, known=self.known | {quirk})

    def lasting(self) -> Self:
        return replace(self, known=frozenset(quirk for quirk in self.known if quirk.lasts))
