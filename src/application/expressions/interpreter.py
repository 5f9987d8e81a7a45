"""CEL's evaluator, with what GitHub's users expect of `||`, `&&` and a missing output."""

from collections.abc import Mapping
from typing import Any

from celpy import celtypes
from celpy.evaluation import Activation, CELEvalError, Evaluator

from .cel_values import from_cel, to_cel
from .marks import Altered, takes_altered
from .operators import is_a_flag, truth_of
from .syntax import inside, literal_text, path_of

_RESULTS = ("steps", "needs", "jobs")


class Interpreter(Evaluator):
    """It evaluates one expression.

    Args:
        is_strict: Whether an output that a command has not written is an error, and not null.
    """

    def __init__(
        self, tree: Any, activation: Activation, variables: Mapping[str, Any], *, is_strict: bool
    ) -> None:
        super().__init__(tree, activation)
        self._variables = variables
        self._is_strict = is_strict
        self._is_in_has = False

    def sub_evaluator(self, ast: Any) -> Evaluator:
        return Interpreter(ast, self.activation, self._variables, is_strict=self._is_strict)

    def whole(self, value: Any) -> Any:
        """For a value that is used in full, and not only picked from."""
        return value

    def as_a_condition(self, tree: Any) -> Any:
        """A flag or an error. As in CEL, an error does not count where the other side decides."""
        joint = inside(tree)
        if joint.data not in ("conditionalor", "conditionaland"):
            value = self.visit(tree)
            return value if isinstance(value, CELEvalError) else celtypes.BoolType(truth_of(value))
        deciding, error = joint.data == "conditionalor", None
        for side in joint.children:
            value = self.as_a_condition(side)
            if isinstance(value, CELEvalError):
                error = error or value
            elif bool(value) is deciding:
                return value
        return error or celtypes.BoolType(not deciding)

    def expr(self, tree: Any) -> Any:
        if len(tree.children) == 1:
            return self.visit(tree.children[0])
        holds = self.as_a_condition(tree.children[0])
        return holds if isinstance(holds, CELEvalError) else self.visit(tree.children[2 - holds])

    def unary(self, tree: Any) -> Any:
        if len(tree.children) == 1 or tree.children[0].data != "unary_not":
            return super().unary(tree)
        holds = self.as_a_condition(tree.children[1])
        return holds if isinstance(holds, CELEvalError) else celtypes.BoolType(not holds)

    def conditionaland(self, tree: Any) -> Any:
        if len(tree.children) == 1:
            return self.visit(tree.children[0])
        holds = self.as_a_condition(tree.children[0])
        if not holds:
            return holds
        right = self.visit(tree.children[1])
        is_decided = is_a_flag(right) and not right
        return holds if isinstance(holds, CELEvalError) and not is_decided else right

    def conditionalor(self, tree: Any) -> Any:
        """As a value, it gives a default for what is missing, empty or false."""
        left = self.visit(tree.children[0])
        is_false = is_a_flag(left) and not left
        is_lacking = left is None or (isinstance(left, str) and not left) or is_false
        if len(tree.children) == 1 or not (is_lacking or isinstance(left, CELEvalError)):
            return left
        right = self.visit(tree.children[1])
        if not isinstance(left, CELEvalError):
            return right
        is_missing = left.args[1:2] in ((KeyError,), (IndexError,))
        is_decided = bool(right) if is_a_flag(right) else is_missing
        return right if is_decided else left

    def relation(self, tree: Any) -> Any:
        if len(tree.children) == 2 and tree.children[0].data in ("relation_eq", "relation_ne"):
            sides = tree.children[0].children[0], tree.children[1]
            for empty, other in (sides, sides[::-1]):
                # Against the text '' itself, what is missing counts as empty.
                if literal_text(empty) == "":
                    value = self.visit(other)
                    is_empty = value is None or (isinstance(value, str) and not value)
                    holds = is_empty is (tree.children[0].data == "relation_eq")
                    return value if isinstance(value, CELEvalError) else celtypes.BoolType(holds)
        return super().relation(tree)

    def primary(self, tree: Any) -> Any:
        call = tree.children[0]
        if call.data != "ident_arg" or call.children[0] != "asShown" or len(call.children) < 2:
            return self._checked(super().primary(tree))
        before = takes_altered.set(True)
        try:
            value = self.visit(call.children[1].children[0])
            return value if isinstance(value, CELEvalError) else to_cel(from_cel(self.whole(value)))
        finally:
            takes_altered.reset(before)

    def macro_has_eval(self, exprlist: Any) -> celtypes.BoolType:
        """An input that was not given is null, and so is a job's output that was not made."""
        was_in_has, self._is_in_has = self._is_in_has, True
        try:
            value = self.visit(exprlist.children[0])
        finally:
            self._is_in_has = was_in_has
        match path_of(exprlist.children[0]):
            case ("inputs", _) | ("needs" | "jobs", _, "outputs", _) if value is None:
                return celtypes.BoolType(False)
        return celtypes.BoolType(not isinstance(value, CELEvalError))

    def member_dot(self, tree: Any) -> Any:
        return self._read(tree, self.member_of(tree))

    def member_of(self, tree: Any) -> Any:
        return super().member_dot(tree)

    def member_index(self, tree: Any) -> Any:
        return self._read(tree, super().member_index(tree))

    def _read(self, tree: Any, value: Any) -> Any:
        is_null = isinstance(value, CELEvalError) and not self._is_in_has and self._may_lack(tree)
        return None if is_null else self._checked(value)

    def _checked(self, value: Any) -> Any:
        if isinstance(value, Altered) and not self._is_in_has:
            value.check_is_wanted()
        return value

    def _may_lack(self, tree: Any) -> bool:
        match path_of(tree):
            case (root, str(name), "outputs", _, *deeper) if root in _RESULTS:
                result = dict.get(self._variables.get(root) or {}, name) or {}
                result = {str(key): part for key, part in result.items()}
                if str(result.get("status", "completed")) != "completed":
                    return True
                is_a_command = root == "steps" and "exit_code" in map(
                    str, result.get("outputs", ())
                )
                return is_a_command and not deeper and not self._is_strict
        return False
