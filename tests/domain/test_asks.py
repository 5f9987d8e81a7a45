import pytest
from pydantic import ValidationError

from sayso.domain.asks import Clarification, Decision, EnvVar, Field, Permission
from sayso.domain.errors import InvalidInput

ONE = Decision(question="?", options=["a", "b", "c"])
TWO = ONE.replace(max_selections=2)
CLOSED = Clarification(question="?", options=["a"], allow_custom=False)


@pytest.mark.parametrize(
    ("ask", "given", "expected"),
    [
        (ONE, "a", "a"),
        (ONE, ["a"], "a"),
        (TWO, "a", ["a"]),
        (TWO, ["c", "a"], ["c", "a"]),
        (ONE.replace(allow_custom=True), "my own", "my own"),
    ],
)
def test_a_decision_has_the_shape_that_its_tool_expects(ask, given, expected):
    assert ask.accept({"decision": given}).decision == expected


@pytest.mark.parametrize(
    ("ask", "response", "fault"),
    [
        (ONE, {"decision": "z"}, "must be one of: a, b, c"),
        (ONE, {"decision": ["a", "b"]}, "at most 1"),
        (TWO, {"decision": []}, "at least 1"),
        (TWO, {"decision": ["a", "a"]}, "only once"),
        (CLOSED, {"answer": "b"}, "must be one of: a"),
        (Clarification(question="?"), {"answer": " "}, "must not be empty"),
        (Permission(action="Go"), {"action": "allow", "arguments": {}}, "no arguments to edit"),
    ],
)
def test_an_answer_that_does_not_fit_is_refused(ask, response, fault):
    with pytest.raises(InvalidInput, match=fault):
        ask.accept(response)


def test_a_denial_stands_whatever_edit_comes_with_it():
    answer = Permission(action="Go").accept(
        {"action": "deny", "reason": " ", "arguments": {"a": 1}}
    )

    assert (answer.action, answer.reason, answer.arguments) == ("deny", None, None)


@pytest.mark.parametrize(
    ("kind", "parts", "fault"),
    [
        (Decision, {"question": "?", "options": ["a", "a"]}, "its own id"),
        (Decision, {"question": "?", "options": ["a"], "default_option": "b"}, "default_option"),
        (Decision, {"question": "?", "options": [*map(str, range(101))]}, "at most 100"),
        (Clarification, {"question": "?", "allow_custom": False}, "give options"),
        (EnvVar, {"fields": []}, "at least 1"),
        (EnvVar, {"fields": [{"name": "K", "pattern": "("}]}, "not a regular expression"),
        (EnvVar, {"fields": [{"name": "K", "pattern": "(a|(?<=b+))"}]}, "fixed-width"),
        (EnvVar, {"fields": [{"name": "K", "pattern": "a{99999999999}"}]}, "too large"),
        (EnvVar, {"fields": [{"name": "K", "pattern": "(" * 5000}]}, "nested too deeply"),
        (EnvVar, {"fields": [{"name": "K", "secrt": False}]}, "secrt"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(kind, parts, fault):
    with pytest.raises(ValidationError, match=fault):
        kind(**parts)


def test_a_form_can_be_checked_without_sayso():
    field = Field(name="KEY", pattern="sk-[a-z]+")
    form = EnvVar(fields=[field])

    assert (field.fits("sk-a"), field.fits("sk-a!")) == (True, False)
    assert form.accept({"values": {"KEY": "sk-a"}}).values == {"KEY": "sk-a"}
    with pytest.raises(InvalidInput, match="must match"):
        form.accept({"values": {"KEY": "sk-a!"}})
