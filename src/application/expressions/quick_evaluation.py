"""Evaluates in place what is sure to be over in moments, and gives up on anything else.

Most expressions only pick a value or compare two, and a loop has one for each of its items. So a
list or a map stays as it is stored until an operator needs all of it, and `inputs.hosts[index]`
costs the same however many hosts there are.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

from celpy import celtypes
from celpy.evaluation import Activation, CELEvalError, base_functions

from .cel_functions import OWN_FUNCTIONS, STATUS_FUNCTIONS
from .cel_values import ITEM_SIZE, size_of, to_cel
from .evaluation import Evaluation, Functions
from .interpreter import Interpreter
from .marks import Marked
from .syntax import Expression, compiled

# The size of all the text and values that it may handle.
_ALLOWANCE = 20_000
_MAX_SOURCE_CHARS = 400
# The library's lexer tries both readings of each one in a string that is not closed.
_MOST_BACKSLASHES = 6
# Their time and their result are in proportion to their arguments.
_LINEAR = STATUS_FUNCTIONS | {
    *("has", "size", "contains", "startsWith", "endsWith", "trim", "split"),
    *("fromJSON", "toJSON", "string", "int", "double", "bool", "number", "asShown"),
}
_ALL_FUNCTIONS: Functions = base_functions | OWN_FUNCTIONS


class NotQuick(BaseException):
    """The library would turn an `Exception` into a value, and go on."""


@dataclass
class QuickEvaluation(Evaluation):
    """Its variables are as they are stored. It gives what `Evaluation` would, or `NotQuick`."""

    allowance: int = _ALLOWANCE

    def charge_for(self, value: Any) -> None:
        self._charge(size_of(value, self.allowance))

    def picked(self, value: Any) -> Any:
        if isinstance(value, dict | list | CELEvalError):
            return value
        self.charge_for(value)
        return to_cel(value)

    def in_full(self, value: Any) -> Any:
        self.charge_for(value)
        return to_cel(value) if isinstance(value, dict | list) else value

    def _charge(self, size: int) -> None:
        self.allowance -= size
        if self.allowance < 0:
            raise NotQuick

    def _compiled(self, source: str) -> Expression:
        if len(source) > _MAX_SOURCE_CHARS or source.count("\\") > _MOST_BACKSLASHES:
            raise NotQuick
        self._charge(ITEM_SIZE * (len(source) + 10))
        return compiled(source)

    def _interpreter(
        self, expression: Expression, status: Functions, *, is_strict: bool
    ) -> Interpreter:
        known = _LINEAR if status else _LINEAR - STATUS_FUNCTIONS
        if expression.functions - known or expression.variables - {*self.variables}:
            raise NotQuick
        charged = {name: partial(self._call, name) for name in _ALL_FUNCTIONS}
        for name, function in charged.items():
            # The library logs it when a call fails.
            vars(function)["__name__"] = name
        free = {"size": base_functions["size"], "_[_]": self._item}
        return _Picker(expression, charged | free | status, self, is_strict=is_strict)

    def _item(self, owner: Any, key: Any) -> Any:
        if owner is None or isinstance(owner, CELEvalError):
            raise TypeError
        if not isinstance(owner, dict if isinstance(key, str) else list):
            raise NotQuick
        return self.picked(owner[key])

    def _call(self, name: str, *arguments: Any) -> Any:
        if name == "_in_" and (found := self._is_among_texts(*arguments)) is not None:
            return celtypes.BoolType(found)
        repeats = name == "_*_" and not all(isinstance(a, int | float) for a in arguments)
        # The library's error for two errors quotes both, and so doubles at each operator.
        if repeats or sum(isinstance(argument, CELEvalError) for argument in arguments) > 1:
            raise NotQuick
        return _ALL_FUNCTIONS[name](*map(self.in_full, arguments))

    def _is_among_texts(self, item: Any, among: Any) -> bool | None:
        """Python's own `in` is a hundred times as quick, and is the same where all are text."""
        if not isinstance(item, str) or isinstance(item, Marked) or type(among) is not list:
            return None
        self._charge(len(among) // 5)
        return str(item) in among if {*map(type, among)} <= {str} else None


class _Picker(Interpreter):
    def __init__(
        self,
        expression: Expression,
        functions: Functions,
        owner: QuickEvaluation,
        *,
        is_strict: bool,
    ) -> None:
        activation = Activation(functions=functions)
        super().__init__(expression.tree, activation, owner.variables, is_strict=is_strict)
        self._owner = owner

    def whole(self, value: Any) -> Any:
        return self._owner.in_full(value)

    def ident_value(self, name: str, root_scope: bool = False) -> Any:
        if root_scope:
            raise NotQuick
        return self._owner.picked(self._owner.variables[name])

    def member_of(self, tree: Any) -> Any:
        owner, name = self.visit(tree.children[0]), tree.children[1].value
        if isinstance(owner, CELEvalError):
            return owner
        if owner is None:
            return CELEvalError("null does not support field selection", TypeError, None)
        if not isinstance(owner, dict):
            raise NotQuick
        if name not in owner:
            return CELEvalError(f"no such member in mapping: {name!r}", KeyError, None)
        return self._owner.picked(owner[name])

    def member_object(self, tree: Any) -> Any:
        raise NotQuick

    def exprlist(self, tree: Any) -> Any:
        items: Any = super().exprlist(tree)
        is_an_error = isinstance(items, CELEvalError)
        return items if is_an_error else celtypes.ListType(map(self._owner.in_full, items))

    def mapinits(self, tree: Any) -> Any:
        pairs: Any = super().mapinits(tree)
        return celtypes.MapType({key: self._owner.in_full(item) for key, item in pairs.items()})
