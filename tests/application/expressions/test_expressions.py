"""A runbook's expressions, and their limits."""

import asyncio

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sayso.application.expressions.cel_values import ExpressionError, to_cel
from sayso.application.expressions.evaluation import Evaluation
from sayso.application.expressions.quick_evaluation import NotQuick, QuickEvaluation
from sayso.application.expressions.scope import Scope

VALUES = {
    "a": {"n": 1, "s": "x,y", "l": [1, "x", {"n": 2.5}], "t": True, "z": None, "big": 2**70},
    "i": 0,
    "w": ["x", "y"],
}
ATOMS = "a a.n a.s a.l a.t a.z a.big a.no a.l[2] a.l[9] i w 2 1.5 'n' 'x' null true [] {} 1u b'x'"
FORMS = [
    *(f"(%s {sign} %s)" for sign in ["+", "-", "*", "/", "==", "!=", "<", "&&", "||", "in"]),
    *("%s[%s]", "[%s, %s]", "{%s: %s}", "(a.t ? %s : %s)", "(%s ? 1 : %s)", "[%s.n, !%s]"),
    *("[has(%s.n), size(%s)]", "%s.contains(%s)", "%s.split(%s)", "toJSON(%s) + string(%s)"),
]
EXPRESSIONS = st.recursive(
    st.sampled_from(ATOMS.split()),
    lambda inner: st.builds(
        lambda form, *parts: form % parts, st.sampled_from(FORMS), inner, inner
    ),
    max_leaves=4,
)


async def test_a_value_keeps_its_type_and_is_not_expanded_again():
    scope = Scope({}).given(inputs={"evil": "${{ 1 + 1 }}", "list": [1, True], "huge": 2**70})
    template = {
        "a": "${{ inputs.evil }}",
        "b": "${{ inputs.list }}",
        "c": "${{ inputs.list }} ${{ {'a': {'b': '}}'}} }} ${{ inputs.huge }}",
    }

    assert list((await scope.filled(template)).values()) == [
        *("${{ 1 + 1 }}", [1, True], f'[1, true] {{"a": {{"b": "}}}}"}}}} {2**70}')
    ]
    for broken in ("{'a': inputs.nothing}", "inputs.evil + 1", "fromJSON('{')"):
        with pytest.raises(ExpressionError):
            await scope.value(broken)


async def test_an_expression_over_long_lists_is_stopped_and_a_modest_one_is_not():
    scope = Scope({}).given(a=[*range(300)], b=[*range(1, 301)])

    assert await scope.value("a.filter(x, !(x in b)) + [string(a == a)]") == [0, "true"]
    with pytest.raises(ExpressionError, match="over 20000 items"):
        await scope.value("a.map(x, b.map(y, y))")


async def test_the_loop_goes_on_while_a_long_list_is_filtered():
    scope, turns = Scope({}).given(hosts=[{"n": n, "zone": "eu"} for n in range(1000)]), 0
    filtering = asyncio.create_task(
        scope.items("hosts.filter(h, h.n >= 0 && h.n < 2 && h.zone == 'eu' && h.n != 1)")
    )
    while not (await asyncio.wait([filtering], timeout=0.001))[0]:
        turns += 1

    assert (filtering.result(), turns > 10) == ([{"n": 0, "zone": "eu"}], True)


SHARED = "[text]" + ".map(a, [a, a])" * 30


@pytest.mark.parametrize(
    "source",
    [
        "['x']" + ".map(a, a+a)" * 30,
        "[b'x']" + ".map(a, a+a)" * 30,
        "[[1]]" + ".map(a, a+a)" * 30,
        "text * 1000000000",
        "1000000000 * [1]",
        "text.split(',').join(text + text + text)",
        SHARED,
        f"size(toJSON({SHARED}))",
        f"size(string({SHARED}))",
        f"size({SHARED}.join(''))",
        "[text + '\"']" + ".map(a, toJSON([a, a]))" * 30,
    ],
    ids=range(11),
)
async def test_a_value_that_explodes_is_stopped_by_its_size(source):
    with pytest.raises(ExpressionError, match=r"over (20000000 characters|512 MiB)"):
        await Scope({"text": "x," * 3000}).value(source)


@pytest.mark.parametrize(
    "source",
    [f"{SHARED} == {SHARED}", f"duration('{'s' * 60}!')", "'" + "\\n" * 60],
    ids=["comparing", "the library's pattern", "the library's lexer"],
)
async def test_whatever_else_takes_too_long_is_stopped_by_its_time(source, monkeypatch):
    monkeypatch.setattr("sayso.application.expressions.scope.MAX_SECONDS", 0.2)

    with pytest.raises(ExpressionError, match=r"takes over 0\.2 s of CPU time"):
        await Scope({"text": "x"}).value(source)


async def test_an_error_at_every_item_is_one_error():
    with pytest.raises(ExpressionError, match="failed: no such overload"):
        await Scope({"hosts": [{}] * 100}).is_true("hosts.all(h, h.up)")


async def test_matches_takes_linear_time():
    assert await Scope({"key": "a" * 5000 + " "}).value("key.matches('^([a-z]+-?)+$')") is False


async def test_an_item_keeps_a_type_that_json_lacks():
    written = "[[timestamp('2026-01-01T05:00:00+02:00'), duration('90s'), 1u, b'x', {1: 2.0}]]"
    [item] = await Scope({}).items(written)
    reads = "[item[0] + item[1], item[2] + 1u, item[3] + b'y', item[4][1]]"

    assert await Scope({"item": item}).value(reads) == ["2026-01-01T05:01:30+02:00", 2, "xy", 2.0]


@pytest.mark.parametrize(
    ("reads", "expected"),
    [("a.n", 1), ("a['s']", "x,y"), ("a.size()", 6), ("a .n + size(a)", 7), ('a["n"] + a.n', 2)],
)
async def test_another_process_is_sent_all_that_is_read(reads, expected):
    assert await Scope(VALUES).value(f"[0].map(x, {reads})") == [expected]


def test_picking_from_a_long_list_needs_no_other_process():
    quick = QuickEvaluation({"inputs": {"hosts": [f"h{n}" for n in range(50_000)]}, "index": 7})

    assert quick.filled("${{ inputs.hosts[index] }} of ${{ size(inputs.hosts) }}") == "h7 of 50000"
    assert quick.is_true("'h7' in inputs.hosts") is True
    with pytest.raises(NotQuick):
        quick.value("inputs.hosts == inputs.hosts")


def outcome(evaluation, source):
    try:
        return repr(evaluation.value(source))
    except ExpressionError:
        return "an error"
    except NotQuick:
        return None


@settings(max_examples=200, deadline=None)
@given(EXPRESSIONS)
def test_the_quick_way_gives_what_the_full_one_does(source):
    full = Evaluation({name: to_cel(value) for name, value in VALUES.items()})

    assert outcome(QuickEvaluation(VALUES), source) in (None, outcome(full, source))
