"""What the model is shown of the tables and arrays of pandas, polars and NumPy."""

import json
from datetime import date

import numpy as np
import pandas as pd
import polars as pl
import pytest

from sayso import tool
from sayso.application.drivers.results import result_with_outputs
from sayso.domain.secrets import Blanker
from sayso.domain.tables import tabulated
from tests.support.claude import use

SALES = pd.DataFrame({"city": ["Oslo", "Rome", "Oslo"], "year": [1, 1, 2], "n": [1, 2, 3]})
GAPS = pd.DataFrame(
    {
        "x": [0.5, None],
        "n": pd.array([1, None], dtype="Int64"),
        "at": pd.to_datetime(["2030-01-02", None]),
        "raw": [b"\xff", None],
    }
)


@pytest.mark.parametrize(
    ("value", "data"),
    [
        (SALES[SALES.n > 2], [{"city": "Oslo", "year": 2, "n": 3}]),
        (SALES.n, [1, 2, 3]),
        (SALES.head(0), []),
        (SALES.groupby("city").n.sum(), [{"city": "Oslo", "n": 4}, {"city": "Rome", "n": 2}]),
        (
            SALES.head(1).groupby(["city", "year"]).agg({"n": ["min", "max"]}),
            [{"city": "Oslo", "year": 1, "n.min": 1, "n.max": 1}],
        ),
        (pd.Series({"a": 1}), [{"index": "a", "value": 1}]),
        (pd.DataFrame([[1, 2, 3]], columns=["a", "a", 0]), [{"a": 1, "a (2)": 2, "0": 3}]),
        (
            GAPS,
            [
                {"x": 0.5, "n": 1, "at": "2030-01-02T00:00:00", "raw": "\\xff"},
                dict.fromkeys(GAPS.columns),
            ],
        ),
        ({"columns": SALES.columns, "sum": SALES.n.sum()}, {"columns": [*SALES], "sum": 6}),
        (SALES.city.unique(), ["Oslo", "Rome"]),
        ({"latest": GAPS["at"].tail(1).max()}, {"latest": None}),
        (pl.DataFrame({"d": [date(2030, 1, 2)], "l": [[1]]}), [{"d": "2030-01-02", "l": [1]}]),
        (pl.Series([1.5, None, float("nan")]), [1.5, None, None]),
        (pl.Series([[1], [2, 3]]), [[1], [2, 3]]),
        (np.arange(4).reshape(2, 2), [[0, 1], [2, 3]]),
        (np.array([0.1], dtype="float32"), [0.1]),
        (np.array(["2030-01-02", "NaT"], dtype="datetime64[D]"), ["2030-01-02", None]),
        (np.array([(1, "a")], dtype=[("n", "i4"), ("s", "U1")]), [{"n": 1, "s": "a"}]),
        (np.ma.array([1, 2], mask=[False, True]), [1, None]),
        ({np.int64(1): np.bool_(True), "n": np.array(2)}, {"1": True, "n": 2}),
    ],
)
def test_a_table_gives_its_records(value, data):
    assert json.dumps(tabulated(value, 50_000).data) == json.dumps(data)


HUGE = np.broadcast_to(np.int8(1), (10**6, 10**6))


@pytest.mark.parametrize(
    "value", [pd.DataFrame({"n": range(10**6)}), pl.DataFrame({"n": range(10**6)}), HUGE]
)
def test_a_long_one_gives_what_fits_and_says_so(value):
    data = tabulated(value, 5000).data

    assert 4500 < len(json.dumps(data)) <= 5000
    assert data[-1] == f"[Only the first {len(data) - 1} of 1000000 rows fit.]"


def test_a_step_never_passes_on_part_of_a_table():
    whole = result_with_outputs("succeeded", "", SALES.n, Blanker())
    part = result_with_outputs("succeeded", "", pd.Series(["a", "b" * 10**6]), Blanker())

    assert (whole.outputs, list(part.outputs)) == ({"result": [1, 2, 3]}, ["omitted"])


async def test_the_model_gets_all_hundred_rows(stack, claude):
    @tool
    def orders() -> pd.DataFrame:
        return pd.DataFrame({"id": range(100)})

    claude.will(use("orders"))
    await (await (await stack.run(orders)).start()).finished()

    assert json.loads(claude.result()["content"]) == [{"id": n} for n in range(100)]
