import socket
from collections.abc import Iterable
from datetime import date
from typing import Literal

import pydantic
import pytest

from sayso import Agent, App, Approval, ConfigurationError, Context, tool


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


def plain(): ...
def starred(*names: str): ...
def opaque(connection: socket.socket): ...
def unresolved(order: "Missing"): ...  # noqa: F821
def lazy(ids: Iterable[int]): ...
def generator():
    yield


@pytest.mark.parametrize(
    ("declare", "fix"),
    [
        (lambda: tool(lambda: None), "Use a function whose name"),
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
