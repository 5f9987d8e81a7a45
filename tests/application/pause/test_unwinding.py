"""However handlers are nested around a pause, clean-up runs and nothing else does."""

import asyncio
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from unittest.mock import create_autospec

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sayso import Context, HITLPendingException
from sayso.application.pause.unwinding import Unwinding, running_frames

# Each with whether its `note` is clean-up, which must run.
AROUND = [
    ("try:\n{}\nfinally:\n    note()", True),
    ("try:\n{}\nfinally:\n    note()\n    return 1", True),
    ("try:\n{}\nfinally:\n    with suppress(OSError):\n        raise OSError\n    note()", True),
    ("try:\n{}\nexcept BaseException:\n    note()\n    raise", True),
    ("try:\n{}\nexcept BaseException as error:\n    note()\n    raise KeyError from error", True),
    ("try:\n{}\nexcept:\n    note()\n    if not note:\n        raise", True),
    ("with noting(note):\n{}", True),
    ("with noting(note), suppress(BaseException):\n{}", True),
    ("try:\n{}\nexcept BaseException:\n    note()", False),
    ("try:\n{}\nexcept OSError:\n    raise\nexcept BaseException as error:\n    note()", False),
    ("try:\n{}\nexcept:\n    return note()", False),
    ("try:\n{}\nexcept:\n    pass\nelse:\n    note()", False),
    ("try:\n{}\nexcept Exception:\n    note()", False),
    ("try:\n{}\nexcept* BaseException:\n    pass\nnote()", False),
    ("try:\n{}\nexcept* OSError:\n    raise\nexcept* BaseException:\n    note()", False),
    ("try:\n{}\nexcept* OSError:\n    pass\nexcept* BaseException:\n    note()\n    raise", True),
    ("for _ in 'ab':\n  try:\n{}\n  except BaseException:\n    continue", False),
    ("def inner():\n{}\n[inner() for _ in 'ab']\nnote()", False),
]


@contextmanager
def noting(note):
    try:
        yield
    finally:
        note()


def pause():
    Unwinding(running_frames()).enforce()
    raise HITLPendingException


@pytest.mark.filterwarnings("ignore:.return. in a .finally.")
@settings(max_examples=300)
@given(st.lists(st.sampled_from(AROUND), min_size=1, max_size=4))
def test_only_clean_up_runs(layers):
    body = "pause()"
    for number, (around, _) in enumerate(layers):
        inside = textwrap.indent(f"{body}\nnotes.append('after')", "    ")
        body = around.replace("note", f"notes_{number}").format(inside)
    notes = []
    names = {f"notes_{n}": lambda n=n: notes.append(n) for n in range(len(layers))}
    names |= {"notes": notes, "pause": pause, "noting": noting, "suppress": suppress}
    source = f"def tool():\n{textwrap.indent(body, '    ')}"
    exec(source, names)

    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(names["tool"]).exception() is not None, source
    assert notes == [n for n, (_, is_clean_up) in enumerate(layers) if is_clean_up], source


async def test_a_debuggers_trace_function_is_put_back():
    async def tool():
        with suppress(BaseException):
            pause()

    def debugger(*event):
        return None

    before = sys.gettrace()
    sys.settrace(debugger)
    try:
        await asyncio.gather(tool(), return_exceptions=True)
        assert sys.gettrace() is debugger
    finally:
        sys.settrace(before)


async def test_a_mock_of_the_context_can_be_awaited():
    context = create_autospec(Context, instance=True)
    context.request_permission.return_value = True

    assert await context.request_permission("Go") is True
