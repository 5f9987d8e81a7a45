from dataclasses import make_dataclass

import pytest
from temporalio import activity, workflow

from tests.released.altering import faults
from tests.released.temporal import describe_temporal


@workflow.defn(name="Chat")
class Released:
    @workflow.run
    async def run(self) -> None: ...

    @workflow.signal
    def wake(self) -> None: ...

    @workflow.query
    def state(self) -> str: ...


@workflow.defn(name="Chat")
class Changed:
    @workflow.run
    async def run(self, given: str) -> None: ...

    @workflow.signal(name="rouse")
    def wake(self) -> None: ...


def test_a_changed_workflow():
    then = describe_temporal([Released])
    assert faults(then, describe_temporal([])) == ["workflow Chat is gone"]
    assert faults(then, describe_temporal([Changed])) == [
        "workflow Chat > query state is gone",
        "workflow Chat > signal wake is gone",
        "workflow Chat > argument 1 is new and required",
    ]


def activities(name="advance", given=(("id", str),), result=()):
    def payload(fields):
        return make_dataclass("Payload", fields)

    @activity.defn(name=name)
    async def function(argument: payload(given)) -> payload(result): ...

    return describe_temporal([function])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"name": "step"}, ["activity advance is gone"]),
        ({"given": []}, ["activity advance > argument 1 > id is gone"]),
        ({"result": [("at", str)]}, ["activity advance > result > at is new and required"]),
        ({"given": [("id", str), ("queue", str, "")]}, []),
    ],
)
def test_a_changed_activity(changes, expected):
    assert faults(activities(), activities(**changes)) == expected
