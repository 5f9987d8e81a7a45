"""Works out an expression's shape, and refuses one that cannot do what it reads as."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

from ..expressions.cel_functions import FUNCTIONS, MACROS, STATUS_FUNCTIONS
from ..expressions.cel_values import ExpressionError
from ..expressions.evaluation import Evaluation
from ..expressions.marks import StateWord, number_in
from ..expressions.operators import are_equal
from ..expressions.syntax import OPENING, Expression, inside, literal_text, path_of
from .comparisons import described, results_of
from .hints import closest, in_place_of, likely
from .shapes import ANY, COUNT, FLAG, NUMBER, SECRET, TEXT, Shape, either, exactly, list_of

_SIGNS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">=", "in": "in"}
_RETURNS = {
    **dict.fromkeys(("contains", "startsWith", "endsWith", "matches", "bool"), FLAG),
    **dict.fromkeys(STATUS_FUNCTIONS, FLAG),
    **dict.fromkeys(("string", "toJSON", "trim", "join", "format"), TEXT),
    **dict.fromkeys(("int", "double", "number"), NUMBER),
    "size": COUNT,
    "split": list_of(TEXT),
}
_ONLY_WHILE_WELL = (
    "here, since a condition is looked at only while nothing before it has failed or been skipped "
    "with its job. Begin it with `always() &&` or `failure() &&`"
)
_ONLY_PASSED_ON = (
    "a secret can only be passed on, so `{}` cannot look at it. A run starts only if its secrets "
    "are set"
)


@dataclass
class Inference:
    """Its methods raise `ExpressionError`."""

    expression: Expression
    variables: Mapping[str, Shape]
    # The steps and jobs that must have gone well for it to be evaluated, as `("steps", ID)`.
    gone_well: Collection[tuple[str, str]] = ()
    secrets: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)

    def check_condition(self, node: Any, wanted: bool | None = True) -> None:
        """`wanted` is the result with which it lets its step run, if that is known."""
        node = inside(node)
        if node.data in ("conditionalor", "conditionaland"):
            terms = terms_of(node, node.data)
            for term in terms:
                self.check_condition(term, wanted)
            self._check_terms_agree(node, terms)
        elif node.data == "unary" and node.children[0].data == "unary_not":
            self.check_condition(node.children[1], None if wanted is None else not wanted)
        elif node.data == "relation":
            self._relation(node, wanted)
        elif _name_of_call(node) == "contains" and len(given := _arguments_of(node)) == 2:
            self._membership(node, given[1], given[0], wanted)
        else:
            self._check_truth(node, wanted)

    def shape_of(self, node: Any) -> Shape:
        node = inside(node)
        parts = node.children
        match node.data:
            case "literal":
                return self._literal(node)
            case "ident":
                return self._variable(str(parts[0]), node)
            case "member_dot" | "member_index":
                return self._member(node)
            case "ident_arg" | "member_dot_arg":
                return self._call(node)
            case "list_lit":
                return list_of(either(map(self.shape_of, parts[0].children if parts else ())))
            case "map_lit":
                items = [self.shape_of(part) for part in (parts[0].children if parts else ())]
                return Shape("object", others=SECRET if SECRET in items else ANY)
            case "expr":
                self.check_condition(parts[0], None)
                return either(map(self.shape_of, parts[1:]))
            case "conditionaland":
                self.check_condition(parts[0], None)
                return either([FLAG, self.shape_of(parts[1])])
            case "conditionalor":
                return self._default(*parts)
            case "relation":
                self._relation(node, None)
                return FLAG
            case "unary" if parts[0].data == "unary_not":
                self.check_condition(parts[1], None)
                return FLAG
            case "unary":
                self._looked_at(parts[1], node)
            case "addition" | "multiplication":
                kinds = {self.shape_of(side).kind for side in (parts[0].children[0], parts[1])}
                if "secret" in kinds:
                    return SECRET
                if parts[0].data == "multiplication_div":
                    self._warn_of_rounding(node)
                is_text = kinds == {"string"} and parts[0].data == "addition_add"
                return NUMBER if kinds == {"number"} else TEXT if is_text else ANY
        return ANY

    def _text(self, node: Any) -> str:
        return self.expression.source[node.meta.start_pos : node.meta.end_pos]

    def _warn_of_rounding(self, node: Any) -> None:
        """`used / total > 0.9` would never hold."""
        text, before = self._text(node), self.expression.source[: node.meta.start_pos]
        if not re.search(r"[0-9]\.[0-9]|double\(", text) and not before.rstrip().endswith("int("):
            self.warnings.append(
                f"`{text}` drops the remainder of whole numbers: 7 / 2 is 3. Write 1.0 * before "
                "it to keep it, or int(…) around it"
            )

    def _literal(self, node: Any) -> Shape:
        if node.children[0].type in ("BYTES_LIT", "UINT_LIT"):
            return ANY
        text = literal_text(node)
        return exactly(Evaluation({}).value(str(node.children[0])) if text is None else text)

    def _variable(self, name: str, node: Any) -> Shape:
        if name not in self.variables:
            if name in FUNCTIONS:
                return ANY
            raise ExpressionError(f"{name} is not known here. {in_place_of(name, self.variables)}")
        if self.variables[name].others is SECRET and name == "secrets":
            raise ExpressionError("name each secret that is wanted, as in secrets.API_TOKEN")
        return self.variables[name]

    def _member(self, node: Any) -> Shape:
        owner_node, key = node.children
        name = str(key) if node.data == "member_dot" else literal_text(key)
        is_secrets = path_of(owner_node) == ("secrets",) and "secrets" in self.variables
        if is_secrets and name and self.variables["secrets"].others is SECRET:
            self.secrets.add(name)
            return SECRET
        owner, whose = self.shape_of(owner_node), self._text(owner_node)
        if name is None:
            self._looked_at(key, node)
            members = [*owner.members.values(), *filter(None, [owner.others])]
            return either(members).or_null()
        if owner.kind == "any":
            return ANY
        if owner.kind != "object":
            fix = f" Write fromJSON({whose}).{name}" if owner.kind == "string" else ""
            raise ExpressionError(f"{whose} has no {name}: it is {described(owner)}.{fix}")
        if name in owner.members:
            return owner.members[name].or_null(owner.may_be_null)
        is_a_slip = owner.script and name not in owner.script and closest(name, owner.members, 0.8)
        if owner.others and not is_a_slip:
            return owner.others
        fix = likely(name, owner.members)
        more = f". {owner.advice}" if owner.advice and not fix.endswith("?") else ""
        raise ExpressionError(f"{whose}.{name} is not known here. {fix}{more}")

    def _call(self, node: Any) -> Shape:
        name, given = _name_of_call(node), _arguments_of(node)
        if name in MACROS and len(given) == 3:
            return self._macro(name, node, *given)
        if name == "contains" and len(given) == 2:
            self._membership(node, given[1], given[0], None)
            return FLAG
        if name == "format":
            return SECRET if SECRET in list(map(self.shape_of, given)) else TEXT
        shapes = [self._looked_at(argument, node) for argument in given]
        if name == "has" and given and path_of(given[0])[:-1] == ("inputs",):
            if shapes[0].kind != "any" and not shapes[0].may_be_null:
                self._refuse(node, False, "the input is required, or has a default")
            return FLAG
        if name == "values" and shapes and shapes[0].kind in ("object", "array"):
            return list_of(either([*shapes[0].members.values(), *filter(None, [shapes[0].others])]))
        return FLAG if name == "has" else _RETURNS.get(name or "", ANY)

    def _macro(self, name: str, node: Any, over: Any, bound: Any, body: Any) -> Shape:
        listed = self._looked_at(over, node)
        item = listed.others if listed.kind == "array" and listed.others else ANY
        inner = replace(self, variables={**self.variables, self._text(bound): item}, gone_well=())
        if name == "map":
            return list_of(inner.shape_of(body))
        inner.check_condition(body, None)
        return list_of(item) if name == "filter" else FLAG

    def _default(self, left: Any, right: Any) -> Shape:
        first, chosen = self.shape_of(left), inside(left)
        if chosen.data == "conditionaland":
            first = self.shape_of(chosen.children[1])
            is_written = inside(chosen.children[1]).data == "literal"
            if is_written and any(v is None or v is False or v == "" for v in first.possible or ()):
                raise ExpressionError(
                    f"`{self._text(chosen)} || …` always gives what follows the ||. "
                    "Write CONDITION ? A : B"
                )
        values = None if first.kind == "boolean" else first.values
        return either([replace(first, may_be_null=False, values=values), self.shape_of(right)])

    def _looked_at(self, node: Any, by: Any) -> Shape:
        shape = self.shape_of(node)
        if SECRET in (shape, shape.others, *shape.members.values()):
            raise ExpressionError(_ONLY_PASSED_ON.format(self._text(by)))
        if OPENING in (literal_text(node) or ""):
            raise ExpressionError(
                f"{self._text(node)} is only text here. Write what is in the braces by itself, "
                "without them and without quotes"
            )
        is_narrowed = path_of(node)[:2] in self.gone_well
        return shape if is_narrowed else replace(shape, while_well=None)

    def _check_truth(self, node: Any, wanted: bool | None) -> None:
        shape, text = self._looked_at(node, node), self._text(node)
        if node.data == "literal" and shape.kind != "boolean":
            raise ExpressionError(f"{text} is no condition. Write out a comparison with it")
        if shape.kind in ("string", "object") and shape.possible and all(shape.possible):
            if not {"true", "false"} & {str(value).lower() for value in shape.possible}:
                self._refuse(node, False, f"it is {described(shape)}. Compare it with one of them")
        elif wanted is not None and wanted not in map(bool, shape.while_well or [wanted]):
            raise ExpressionError(f"`{text}` is never {str(wanted).lower()} {_ONLY_WHILE_WELL}")

    def _relation(self, node: Any, wanted: bool | None) -> None:
        sign, sides = _comparison_in(node)
        if sign == "in":
            self._membership(node, *sides, wanted)
        else:
            self._compare(node, sign, sides, wanted)

    def _compare(self, node: Any, sign: str, sides: tuple[Any, Any], wanted: bool | None) -> None:
        left, right = shapes = [self._looked_at(side, node) for side in sides]
        for side, other in zip(sides, (right, left), strict=True):
            spelled = self._text(side)
            is_respelled = number_in(spelled) is not None and spelled != str(number_in(spelled))
            if is_respelled and other.kind == "string" and sign in ("==", "!="):
                raise ExpressionError(f"{spelled} is compared with text. Write '{spelled}'")
        results = results_of(sign, left, right)
        at = 1 if inside(sides[0]).data == "literal" else 0
        if len(results) < 2:
            self._refuse(node, True not in results, self._what_it_is(sides[at], shapes[at]))
        if wanted is not None and wanted not in results_of(sign, left, right, while_well=True):
            never = str(wanted).lower()
            raise ExpressionError(f"`{self._text(node)}` is never {never} {_ONLY_WHILE_WELL}")

    def _membership(self, node: Any, item: Any, among: Any, wanted: bool | None) -> None:
        sought, listed = self._looked_at(item, node), self._looked_at(among, node)
        if listed.kind != "array" or not listed.others:
            return
        words = listed.others.values if inside(among).data == "list_lit" else None
        for candidate in map(exactly, words) if words else [listed.others]:
            if True not in results_of("==", sought, candidate):
                is_written = inside(item).data == "literal"
                each = f"each of {self._text(among)} is {described(candidate)}"
                why = each if is_written else self._what_it_is(item, sought)
                lacking = f" for {described(candidate)}" if words else ""
                raise ExpressionError(f"`{self._text(node)}` can never be true{lacking}: {why}")
        if wanted and True not in results_of("==", sought, listed.others, while_well=True):
            raise ExpressionError(f"`{self._text(node)}` is never true {_ONLY_WHILE_WELL}")

    def _check_terms_agree(self, node: Any, terms: list[Any]) -> None:
        """As in `x != 'a' || x != 'b'`."""
        is_either = node.data == "conditionalor"
        comparisons = [_comparison_in(term) for term in terms if term.data == "relation"]
        pairs = [sides for sign, sides in comparisons if sign == ("!=" if is_either else "==")]
        for (one, first), (other, second) in combinations(pairs[:20], 2):
            is_the_same = self._text(one) == self._text(other)
            words = {literal_text(first), literal_text(second)}
            # A state has two names.
            has_both = any(
                all(are_equal(value, word) for word in words)
                for value in self.shape_of(one).values or ()
                if isinstance(value, StateWord)
            )
            if is_the_same and None not in words and len(words) == 2 and not has_both:
                fix = "&&" if is_either else "||"
                self._refuse(node, not is_either, f"it cannot be both. Write {fix} between them")

    def _what_it_is(self, node: Any, shape: Shape) -> str:
        if inside(node).data == "literal":
            return "both sides are fixed. Write a variable without quotes"
        return f"{self._text(node)} is {described(shape)}"

    def _refuse(self, node: Any, never: bool, why: str) -> None:
        raise ExpressionError(f"`{self._text(node)}` can never be {str(never).lower()}: {why}")


def terms_of(node: Any, operator: str) -> list[Any]:
    node = inside(node)
    if node.data != operator:
        return [node]
    return [term for side in node.children for term in terms_of(side, operator)]


def _comparison_in(node: Any) -> tuple[str, tuple[Any, Any]]:
    operator, right = node.children
    return _SIGNS[operator.data.removeprefix("relation_")], (operator.children[0], right)


def _name_of_call(node: Any) -> str | None:
    at = {"ident_arg": 0, "member_dot_arg": 1}.get(node.data)
    return None if at is None else str(node.children[at])


def _arguments_of(node: Any) -> list[Any]:
    """A method's owner comes first."""
    owner, rest = ([], node.children[1:])
    if node.data == "member_dot_arg":
        owner, rest = node.children[:1], node.children[2:]
    return [*owner, *(rest[0].children if rest else ())]
