import inspect
import json
import re
import socket
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import partial, wraps
from typing import Annotated, Literal

import pydantic
import pytest

from sayso import Agent, App, Approval, ConfigurationError, Context, tool
from sayso.domain.errors import InvalidInput


def test_the_schema_comes_from_the_annotations_and_the_docstring():
    @tool
    def book(
        call: Context, day: date, room: Literal["a", "b"] = "a", n: int = pydantic.Field(1, gt=0)
    ):
        """Book a room.

        It is held for a day.

        Args:
            day: When the stay begins.
        """

    definition = book.definition()
    schema = definition["input_schema"]
    assert definition["description"] == "Book a room.\n\nIt is held for a day."
    assert (list(schema["properties"]), schema["required"]) == (["day", "room", "n"], ["day"])
    assert schema["properties"]["day"]["description"] == "When the stay begins."
    assert schema["properties"]["n"]["exclusiveMinimum"] == 0

    arguments = book.parameters.validate({"day": "2030-01-02"})
    assert arguments.values == {"day": date(2030, 1, 2), "room": "a", "n": 1}
    assert arguments.shown == {"day": "2030-01-02", "room": "a", "n": 1}


def test_a_parameter_may_have_any_name_and_the_tool_can_still_be_called():
    @tool
    def query(schema: str, json: int, _id: str, model_config: str, p0="x"):
        return schema

    given = {"schema": "s", "json": 1, "_id": "i", "model_config": "m", "p0": "y"}
    assert query.parameters.validate(given).values == given
    assert query(**given) == "s"


def test_a_set_is_shown_in_one_order():
    @tool
    def tag(tags: set[str]): ...

    assert tag.parameters.validate({"tags": [*"dbca"]}).shown == {"tags": [*"abcd"]}


class Shop:
    def __init__(self, region):
        self.region = region

    @tool(approval=True)
    async def refund(self: "Shop", ctx: Context, order: int) -> "OnlyForTypeCheckers":  # noqa: F821
        """Refund an order."""
        return self.region, order

    @tool
    @classmethod
    def kind(cls, order: int):
        return cls.__name__, order

    @tool
    @staticmethod
    def inner(order: int):
        return "inner", order

    @staticmethod
    @tool
    def outer(order: int):
        return "outer", order

    @tool
    def in_a_namespace(order: int):
        return "namespace", order

    def undecorated(self, order: int):
        return self.region, order


class Branch(Shop): ...


@dataclass
class LookUp:
    key: str = "hidden"

    async def __call__(self, order: int):
        """Look up."""
        return self.key, order


def charge(region: str, order: int, key: socket.socket):
    """Charge."""
    return region + key, order


@pytest.mark.parametrize(
    ("make", "name", "result"),
    [
        (lambda: Shop("eu").refund, "refund", "eu"),
        (lambda: tool(name="refund_us", approval=True)(Shop("us").refund), "refund_us", "us"),
        (lambda: tool(Shop("eu").undecorated), "undecorated", "eu"),
        (lambda: Branch.kind, "kind", "Branch"),
        (lambda: Shop("eu").kind, "kind", "Shop"),
        (lambda: Shop("eu").inner, "inner", "inner"),
        (lambda: Shop("eu").outer, "outer", "outer"),
        (lambda: Shop.in_a_namespace, "in_a_namespace", "namespace"),
        (lambda: tool(LookUp()), "look_up", "hidden"),
        (lambda: tool(partial(LookUp())), "look_up", "hidden"),
        (lambda: tool(partial(charge, "eu", key="-hidden")), "charge", "eu-hidden"),
        (lambda: tool(partial(Shop.undecorated, Shop("eu"))), "undecorated", "eu"),
    ],
)
async def test_any_callable_is_bound_and_shows_only_what_is_left_open(make, name, result):
    made = make()
    [definition] = Agent("a", tools=[made], can_ask=False).prompt.tools
    context = {made.context_parameter: None} if made.context_parameter else {}
    value = made.function(**context, **made.parameters.validate({"order": 7}).values)

    assert (await value if inspect.isawaitable(value) else value) == (result, 7)
    assert (definition["name"], list(definition["input_schema"]["properties"])) == (name, ["order"])
    assert not re.search("hidden|partial", json.dumps(definition))


def test_a_method_keeps_its_gate_and_is_one_tool_for_each_object():
    eu, us = Shop("eu"), Shop("us")
    same = App([Agent("a", tools=[eu.refund]), Agent("b", tools=[eu.refund])])
    different = App([Agent("a", tools=[eu.refund]), Agent("b", tools=[us.refund])])

    assert same.tools["refund"].approval == Approval()
    assert different.ambiguous_tools == {"refund"}
    assert inspect.iscoroutinefunction(tool(LookUp()).function)


GOOGLE = """Pay.

Args:
    ctx: The context.
    amount (int): How much.
        No tax.
    to (str, an IBAN): Whom: a name will not do.

Never pay twice!

Returns:
    to: A receipt.

Warning:
    It is final.
"""
NUMPY = """Pay.

Parameters
----------
amount : int
    How much.
    No tax.
to : str, an IBAN
    Whom: a name will not do.

Never pay twice!

Returns
-------
to : str
    A receipt.
"""
SPHINX = """Pay.

:param int amount: How much.
    No tax.
:param to: Whom: a name will not do.
:type to: str, an IBAN

Never pay twice!

:returns: A receipt.

.. warning:: It is final.
"""


def documented(docstring):
    def pay(ctx: Context, amount: int, to: str): ...

    pay.__doc__ = docstring
    definition = tool(pay).definition()
    properties = definition["input_schema"]["properties"]
    return definition.get("description"), [part.get("description") for part in properties.values()]


@pytest.mark.parametrize("docstring", [GOOGLE, NUMPY, SPHINX])
def test_every_section_but_the_parameters_stays_in_the_description(docstring):
    description, parameters = documented(docstring)

    assert description == "Pay.\n\n" + docstring[docstring.index("Never") :].strip()
    assert parameters == ["How much.\nNo tax.", "Whom: a name will not do. (str, an IBAN)"]


@pytest.mark.parametrize(
    ("docstring", "description"),
    [
        ("Args:\n    amount: Cents.", None),
        (
            "Pay.\n\nKeyword Args:\n  amount: Cents.\nNote: final.",
            "Pay.\n\nKeyword Args:\nNote: final.",
        ),
        ("Pay.\n\nArgs:\n  amount: Cents.\n  Ask first", "Pay.\n\nArgs:\n  Ask first"),
        ("Pay.\n\nArgs:\n  amount: Cents.\n  fee: Gone.", "Pay.\n\nArgs:\n  fee: Gone."),
        ("Pay.\n\nArgs:\n  amount: Cents.\nRaises:\n  to: No.", "Pay.\n\nRaises:\n  to: No."),
        ("Pay.\n\n@param amount: Cents.\n@raise E: Late.", "Pay.\n\n@raise E: Late."),
    ],
)
def test_an_untidy_docstring_loses_nothing(docstring, description):
    assert documented(docstring) == (description, ["Cents.", None])


def test_all_that_is_said_of_a_parameter_is_kept():
    @tool
    def pay(
        amount: Annotated[int, "In cents.", pydantic.Field(gt=0, description="Above nothing.")],
        to: Annotated[Literal["ada"], "Whom."] | None = None,
    ):
        """Args:
        amount: No tax."""

    amount, to = pay.definition()["input_schema"]["properties"].values()
    assert amount["description"] == "Above nothing.\nIn cents.\nNo tax."
    assert (amount["exclusiveMinimum"], to["description"]) == (0, "Whom.")


def test_a_name_that_the_model_cannot_be_given_is_translated():
    @tool
    def order(größe: int, grösse: int, 数: int): ...

    schema = order.definition()["input_schema"]
    assert all(re.fullmatch(r"[a-zA-Z0-9_.-]{1,64}", name) for name in schema["properties"])
    assert schema["required"] == list(schema["properties"])
    given = dict(zip(schema["properties"], (1, 2, 3), strict=True))
    assert order.as_meant(given) == {"größe": 1, "grösse": 2, "数": 3}


class Line(pydantic.BaseModel):
    skus: list[str]
    note: str = ""


@tool
def mixed(
    ids: list[int] | None = None,
    lines: list[Line] | None = None,
    either: str | list[int] = "",
    some: Literal["all"] | list[int] = "all",
    days: date | list[date] | None = None,
    anything=None,
): ...


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ({"ids": " [1, 2]"}, {"ids": [1, 2]}),
        ({"some": "[1]", "days": '["2030-01-02"]'}, {"some": [1], "days": ["2030-01-02"]}),
        (
            {"lines": json.dumps([json.dumps({"skus": '["[1]"]', "note": "{}"})])},
            {"lines": [{"skus": ["[1]"], "note": "{}"}]},
        ),
        ({"ids": "[]", "either": "[1]", "anything": "{}"}, {"either": "[1]", "anything": "{}"}),
    ],
)
def test_json_in_a_string_is_parsed_only_where_no_string_is_valid(given, shown):
    assert mixed.parameters.validate(given).shown.items() >= shown.items()


@pytest.mark.parametrize(
    "given",
    [{"ids": "[1, 2"}, {"ids": "{}"}, {"ids": "[" * 5000 + "]" * 5000}, {"ids": '["x"]'}],
)
def test_a_string_that_is_not_the_json_wanted_is_still_refused(given):
    with pytest.raises(InvalidInput, match=r"^ids"):
        mixed.parameters.validate(given)


def test_a_string_that_a_validator_takes_is_left_to_it():
    @tool
    def tag(tags: Annotated[list[str], pydantic.BeforeValidator(str.split)]): ...

    assert tag.parameters.validate({"tags": "[1, 2]"}).shown == {"tags": ["[1,", "2]"]}


def plain(): ...
def starred(*names: str): ...
def test_a_tool_made_from_a_gated_one_keeps_the_gate_unless_told_otherwise():
    gated = Shop("eu").refund
    logged = wraps(gated)(lambda *given, **named: gated(*given, **named))

    for made in (tool(gated), tool(name="other")(gated), tool(partial(gated, order=1))):
        assert made.approval == Approval()
    assert tool(logged).approval == Approval()
    assert tool(approval=False)(gated).approval is None


def opaque(connection: socket.socket): ...
def unresolved(order: "Missing"): ...  # noqa: F821
def lazy(ids: Iterable[int]): ...
def generator():
    yield


@pytest.mark.parametrize(
    ("declare", "fix"),
    [
        (lambda: tool(lambda: None), "Use a function whose name"),
        (lambda: tool(name="größe")(plain), "such a name"),
        (lambda: Agent("a", tools=[Shop.refund]), "Take it from an object"),
        (lambda: App(tools=[tool(Shop.undecorated)]), "Take it from an object"),
        (lambda: tool(starred), "names must be an ordinary parameter"),
        (lambda: tool(opaque), "JSON cannot express"),
        (lambda: tool(unresolved), "Import each annotated type"),
        (lambda: tool(lazy), "Use a list"),
        (lambda: tool(generator), "Return its result"),
        (lambda: tool(approval="yes")(plain), "True or an Approval"),
        (lambda: tool(timeout_seconds=0)(plain), "above 0"),
        (lambda: Approval(timeout_seconds=float("inf")), "ten years"),
        (lambda: Approval(risk_level="huge"), "risk_level must be"),
        (lambda: Approval(default_action="maybe"), "default_action must be"),
        (lambda: Approval(approvers=["alice"]), "user:NAME"),
        (lambda: Approval(approvers="group:ops"), "must be a list"),
        (lambda: Approval(approvers=[]), "approvers is empty"),
        (lambda: Approval(approvers=["user:a", "user:a"], quorum=2), "needs as many approvers"),
        (lambda: Approval(quorum=0), "quorum must be"),
        (lambda: Approval(escalate_after=60), "together"),
        (lambda: Approval(remind_after=-1), "remind_after is -1"),
        (lambda: Approval(when=True), "when must be a function"),
        (lambda: Agent("two words"), "cannot name an agent"),
        (lambda: Agent("a", effort="some"), "effort must be"),
        (lambda: Agent("a", tools=[plain]), "decorate plain with @tool"),
        (lambda: Agent("a", tools=[tool(plain), tool(plain)]), "named plain. Rename one"),
        (lambda: App([Agent("a"), Agent("a")]), "Two agents are named a"),
        (lambda: App(["a"]), "list of Agent objects"),
    ],
)
def test_a_mistake_in_a_declaration_names_its_fix(declare, fix):
    with pytest.raises(ConfigurationError, match=fix):
        declare()
