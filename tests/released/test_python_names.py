from dataclasses import make_dataclass
from typing import Literal

import pytest

import sayso
from sayso.client import APIError, Client
from tests.released.altering import faults
from tests.released.python_names import Exports, describe_python


def changed(then, now):
    return faults(Exports({"f": then}).describe(), Exports({"f": now}).describe())


def saysos(name, *bases, **members):
    return type(name, bases, {"__module__": "sayso.anywhere", **members})


def returning(annotation):
    def function() -> annotation: ...

    return function


def record(name, **fields):
    cls = make_dataclass(name, list(fields.items()))
    cls.__module__ = "sayso.anywhere"
    return cls


async def awaited(a, b=1, *, c=1): ...


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        (lambda a, b=1: 0, ["f > () > c is gone"]),
        (lambda a, b, *, c=1: 0, ["f > () > b is now required"]),
        (lambda a, b=1, *, c=1, d: 0, ["f > () > d is new and required"]),
        (lambda a, c=1, b=1: 0, ["f > () > b is no longer at position 2"]),
        (lambda a, *, b=1, c=1: 0, ["f > () > b is no longer at position 2"]),
        (lambda a, /, b=1, *, c=1: 0, ["f > () > a is no longer a keyword"]),
        (awaited, ["f is no longer a plain function"]),
        (lambda a=0, b=1, c=1, d=1, **more: 0, []),
    ],
)
def test_a_changed_signature(now, expected):
    assert changed(lambda a, b=1, *, c=1: 0, now) == expected


def test_the_values_that_a_parameter_accepts():
    def wide(a: Literal["x", "y"] | None): ...
    def narrow(a: Literal["x"]): ...
    def anything(a: str): ...

    assert changed(wide, narrow) == ["f > () > a no longer accepts y"]
    assert changed(anything, narrow) == ["f > () > a now accepts only x"]
    assert changed(narrow, wide) == changed(wide, anything) == []


def test_an_exception_that_leaves_its_base():
    then, now = saysos("E", ValueError), saysos("E", Exception)
    assert changed(then, now) == ["f is no longer a subclass of ValueError"]
    assert changed(now, then) == []


def test_a_returned_class_is_known_by_its_fields():
    then = returning(list[record("Old", inner=record("Inner", a=int, b=int))])
    renamed = returning(list[record("New", inner=record("Other", a=int, b=int, c=int))])
    smaller = returning(list[record("Old", inner=record("Inner", a=int))])
    assert changed(then, renamed) == []
    assert changed(then, smaller) == ["f > result > inner > b is gone"]


def test_a_returned_class_may_become_an_export():
    cls = record("Result", a=int)
    then, now = {"f": returning(cls)}, {"f": returning(cls), "Result": cls}
    assert faults(Exports(then).describe(), Exports(now).describe()) == []


def test_what_is_taken_from_the_real_package(monkeypatch):
    then = describe_python()
    monkeypatch.setattr(sayso, "__all__", [name for name in sayso.__all__ if name != "mount"])
    monkeypatch.delattr(sayso.Context, "tenant")
    monkeypatch.delattr(Client, "respond")
    monkeypatch.setattr(APIError, "__init__", forgetful)
    assert faults(then, describe_python()) == [
        "sayso.Context > tenant is gone",
        "sayso.client.APIError > status is gone",
        "sayso.client.Client > respond is gone",
        "sayso.mount is gone",
    ]


def forgetful(self, status, problem):
    self.problem, self.code = problem, problem["code"]


def test_a_missing_module_is_not_skipped(monkeypatch):
    then = describe_python()
    monkeypatch.setattr(sayso, "__path__", [])
    assert "sayso.testing.converse is gone" in faults(then, describe_python())
