"""What the expressions at one place in a runbook can see, and their check against that."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from ..expressions.cel_functions import FUNCTIONS, STATUS_FUNCTIONS
from ..expressions.cel_values import ExpressionError
from ..expressions.syntax import OPENING, Expression, compiled, parts_of, whole
from .dialect import as_cel
from .hints import in_place_of
from .inference import Inference, terms_of
from .shapes import SECRET, TEXT, Shape, exactly


@dataclass(frozen=True)
class Sight:
    """Each check returns its text in plain CEL, or raises `ExpressionError`."""

    variables: Mapping[str, Shape]
    # All that the runbook declares.
    names: Collection[str]
    # The steps and jobs whose failure keeps an ordinary condition here from being looked at.
    gone_well: frozenset[tuple[str, str]] = frozenset()
    # Shared by all of a runbook's, which add the names that they meet.
    secrets: set[str] = field(default_factory=set)
    # Shared too. Whoever asks for a check takes them out, since it knows the line.
    warnings: list[str] = field(default_factory=list)

    def seeing(self, **more: Shape) -> Self:
        return replace(self, variables={**self.variables, **more})

    def template(self, text: str) -> tuple[str, Shape]:
        if OPENING not in text:
            return text, exactly(text)
        parts = list(parts_of(text, self._read))
        shapes = [self._shape_of(part) for part in parts if isinstance(part, Expression)]
        shape = shapes[0] if len(parts) == 1 else SECRET if SECRET in shapes else TEXT
        written = (p if isinstance(p, str) else f"{OPENING} {p.source} }}}}" for p in parts)
        return "".join(written), shape

    def whole(self, text: str) -> tuple[str, Shape]:
        expression = whole(text, self._read)
        return expression.source, self._shape_of(expression)

    def condition(self, text: str, *, is_an_if: bool) -> str:
        expression = whole(text, self._read)
        _check_functions(expression, FUNCTIONS | STATUS_FUNCTIONS if is_an_if else FUNCTIONS)
        gone_well = self._gone_well_for(expression) if is_an_if else ()
        inference = Inference(expression, self.variables, gone_well, warnings=self.warnings)
        inference.check_condition(expression.tree)
        return expression.source

    def _gone_well_for(self, condition: Expression) -> Collection[tuple[str, str]]:
        if not asks_status(condition):
            return self.gone_well
        terms = terms_of(condition.tree, "conditionaland")
        if any(term.data == "ident_arg" and term.children[0] == "success" for term in terms):
            # No step has failed then, but a job may have been skipped.
            return [before for before in self.gone_well if before[0] == "steps"]
        return ()

    def _read(self, source: str) -> Expression:
        return compiled(as_cel(source, self.variables, self.names))

    def _shape_of(self, expression: Expression) -> Shape:
        _check_functions(expression, FUNCTIONS)
        inference = Inference(expression, self.variables, (), self.secrets, self.warnings)
        return inference.shape_of(expression.tree)


def asks_status(expression: Expression) -> bool:
    return bool(expression.functions & STATUS_FUNCTIONS)


def _check_functions(expression: Expression, known: Collection[str]) -> None:
    for name in sorted(expression.functions - {*known}):
        advice = in_place_of(name, sorted(known))
        if name in STATUS_FUNCTIONS:
            advice = "It belongs in an `if`. Elsewhere, read job.status"
        raise ExpressionError(f"there is no function {name} here. {advice}")
