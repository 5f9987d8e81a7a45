"""The child processes that run costly work."""

import asyncio
import os
import signal
import time
from email.utils import parseaddr

import pytest

from sayso.application.isolation.child_pool import Budget, TooCostly, _pool, off_the_loop
from sayso.domain.errors import InvalidInput, Unavailable
from sayso.domain.text import parse_json


def test_work_gives_its_value_or_its_error():
    assert Budget(1).run(parse_json, "[1]") == [1]
    with pytest.raises(InvalidInput) as refusal:
        Budget(1).run(parse_json, "[")
    assert [error.field for error in refusal.value.errors] == ["body"]


def test_time_spent_waiting_does_not_count():
    assert Budget(0.05).run(time.sleep, 0.3) is None


def test_work_that_hears_no_signal_is_stopped_and_leaves_no_time_for_more():
    budget = Budget(0.1)
    for work in ((sum, range(10**12)), (abs, 1)):
        with pytest.raises(TooCostly, match=r"over 0\.1 s of CPU time"):
            budget.run(*work)

    assert Budget(0.1).run(abs, -1) == 1


def test_memory_is_limited():
    with pytest.raises(TooCostly, match="over 512 MiB"):
        Budget(5).run(bytearray, 2**30)


def test_a_child_that_was_killed_is_replaced():
    first = Budget(1).run(os.getpid)
    os.kill(first, signal.SIGKILL)

    assert Budget(1).run(os.getpid) not in (first, os.getpid())


def test_work_that_ends_its_process_is_refused():
    with pytest.raises(TooCostly, match="status 3"):
        Budget(1).run(os._exit, 3)


@pytest.mark.parametrize("python", ["/no/such/python", "false"])
def test_a_process_that_cannot_start_is_an_outage_and_not_the_works_fault(python, monkeypatch):
    monkeypatch.setattr("sys.executable", python)
    monkeypatch.setattr("sayso.application.isolation.child_pool._pool._idle", [])

    with pytest.raises(Unavailable, match="could not be started"):
        Budget(1).run(abs, 1)


def test_a_file_of_the_app_hides_none_of_pythons_own(tmp_path, monkeypatch):
    (tmp_path / "email.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("sayso.application.isolation.child_pool._pool._idle", [])

    assert Budget(1).run(parseaddr, "A <a@b.test>") == ("A", "a@b.test")
    _pool.close()


async def test_slow_work_holds_up_neither_the_loop_nor_quick_work():
    endless = [off_the_loop(Budget(0.4).run, exec, "while True: pass") for _ in range(3)]
    slow = asyncio.gather(*endless, return_exceptions=True)
    await asyncio.sleep(0)

    assert (await off_the_loop(Budget(1).run, abs, -1), slow.done()) == (1, False)
    assert {type(ending) for ending in await slow} == {TooCostly}
