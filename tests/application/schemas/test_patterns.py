"""Users' patterns: in a form's field, and in a tool's annotations."""

import re
import warnings
from typing import Annotated

import pydantic
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from sayso import Field, tool
from sayso.application.schemas.field_patterns import FieldPatterns
from sayso.application.schemas.patterns import in_linear_time
from sayso.domain.errors import InvalidInput
from sayso.domain.pattern_syntax import syntax_fault

NESTED, PASTED = "([A-Za-z0-9]+-?)+", "A1b2" * 12 + " "
NOT_FOR_RE2 = f"^(?=.){NESTED}$"
PIECES = [
    *"ab-.^$|*+?()[]{},:1é ",
    *[
        r"\w",
        r"\W",
        r"\d",
        r"\s",
        r"\S",
        r"\b",
        r"\B",
        r"\A",
        r"\Z",
        r"\n",
        r"\1",
        r"\12",
        r"\x41",
        r"\-",
        r"\.",
        r"\\",
    ],
    *[
        "(?:",
        "(?i)",
        "(?=a)",
        "(a|b)",
        "[^a]",
        "[a-z]",
        "[]a]",
        "[[:alpha:]]",
        "{2}",
        "{,2}",
        "{1,}",
        "{01}",
        "k",
    ],
]
PATTERNS = st.lists(st.sampled_from(PIECES), max_size=6).map("".join)


@pytest.fixture(autouse=True)
def _short_limit(monkeypatch):
    for module in ("field_patterns", "annotated_patterns"):
        monkeypatch.setattr(f"sayso.application.schemas.{module}.MAX_SECONDS", 0.2)


def fault_in(pattern, value):
    return FieldPatterns().fault_in(Field(name="KEY", pattern=pattern), value)


@pytest.mark.parametrize("ending", [" ", "\n", "\xa0"])
def test_nested_repeats_get_a_plain_answer(ending):
    assert fault_in(NESTED, PASTED.strip() + ending) == f"must match {NESTED}"


@pytest.mark.parametrize(
    ("pattern", "fits", "does_not"),
    [
        (r"(?=.*\d)(?!.*x).{4,}", "abc1", "abx1"),
        (r"(\w)\1", "éé", "ée"),
        (r"\w+", "Zoë²", "e\u0301"),
        (r"\d+", "١٢", "½"),
        (r"a{,2}", "aa", "a{,2}"),
        (r"(?x) a \s b  # spaced", "a\x1cb", "ab"),
        (r"(?i)k", "\u212a", "c"),
        (r"[a-z]{2000}", "a" * 2000, "a"),
        ("", "", "a"),
    ],
    ids=range(9),
)
def test_a_pattern_means_what_it_does_to_python(pattern, fits, does_not):
    assert (fault_in(pattern, fits), fault_in(pattern, does_not)) == (None, f"must match {pattern}")


@settings(max_examples=200, deadline=None)
@given(PATTERNS, st.text("abAK1é-{},:] \n\v\u212a", max_size=4), st.booleans())
@example("a$", "a\n", False)
@example(r"\B", "", True)
def test_the_linear_engine_never_disagrees_with_python(pattern, text, whole):
    with warnings.catch_warnings(action="ignore"):
        try:
            expected = bool((re.fullmatch if whole else re.search)(pattern, text))
        except re.error:
            expected = None
        assert (syntax_fault(pattern) is None) == (expected is not None)

    assert expected is None or in_linear_time(pattern, text, whole=whole) in (None, expected)


@pytest.mark.parametrize(
    "pattern", [NOT_FOR_RE2, "(?i)" + "[\0-\uffff]" * 5000], ids=["run", "compile"]
)
def test_a_pattern_that_takes_too_long_refuses_the_value(pattern):
    assert fault_in(pattern, PASTED).endswith("checking this value takes over 0.2 s of CPU time")


def test_a_saved_value_that_cannot_be_checked_is_asked_for_again():
    fields = [Field(name="A", pattern="a"), Field(name="B", pattern=NOT_FOR_RE2)]

    assert FieldPatterns().fitting(fields, {"A": "a", "B": PASTED}) == {"A": "a"}


class Account(pydantic.BaseModel, regex_engine="python-re", str_strip_whitespace=True):
    key: Annotated[str, pydantic.StringConstraints(pattern="^(?=.)([A-Z]+-?)+$", to_lower=True)]
    parent: "Account | None" = None


@tool
def connect(
    key: Annotated[str, pydantic.Field(pattern=re.compile(f"^{NESTED}$"))] = "a",
    tags: dict[Annotated[str, pydantic.Field(pattern=re.compile("^t$", re.I))], int] | None = None,
    default: Account | None = None,
) -> None: ...


def test_an_annotations_pattern_keeps_its_flags_and_its_place_among_the_checks():
    arguments = connect.parameters.validate({"tags": {"T": 1}, "default": {"key": " AB-C "}})

    assert arguments.values == {
        "key": "a",
        "tags": {"T": 1},
        "default": Account.model_construct(key="ab-c"),
    }


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        ({"key": PASTED}, "key: String should match pattern"),
        ({"tags": {"u": 1}}, "String should match pattern"),
        ({"default": {"key": "A", "parent": {"key": "A" * 50 + "!"}}}, r"takes over 0\.2 s"),
    ],
)
def test_an_annotations_pattern_is_bounded(arguments, fault):
    with pytest.raises(InvalidInput, match=fault):
        connect.parameters.validate(arguments)
