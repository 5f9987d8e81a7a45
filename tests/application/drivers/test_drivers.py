"""All that differs between a chat and a job."""

import pytest

from sayso.application.drivers.chat import ChatDriver
from sayso.application.drivers.job import JobDriver
from sayso.domain.errors import Conflict
from sayso.domain.secrets import Blanker, reference_to
from tests.support.records import call, job, message, request, transaction, types

TOKEN, OTHER = (reference_to(name, "call_" + "0" * 30) for name in ("TOKEN", "OTHER"))
SECRETS = {TOKEN: "hunter2-token", OTHER: "hunter2-other"}


@pytest.fixture
def driver():
    return JobDriver(job(), [])


def result_of(driver, value, *, is_direct):
    blanker = Blanker()
    blanker.learn(SECRETS.values())
    return driver.result_of(call(is_direct=is_direct), value, blanker, 50_000)


@pytest.mark.parametrize("act", ["send", "retry", "delete"])
def test_a_person_may_act_on_a_chat_but_not_on_a_job(driver, act):
    ChatDriver().check_allows(act)
    with pytest.raises(Conflict, match="job of a run"):
        driver.check_allows(act)


def test_a_chat_waits_for_a_worker_each_time_and_a_job_in_vain_only_once(driver):
    def waits(driver):
        return [driver.waits_for_another_worker(is_overdue=is_so) for is_so in (False, True, False)]

    assert waits(ChatDriver()) == [True, False, True]
    assert waits(driver) == [True, False, False]
    driver.job.attempt += 1
    assert waits(driver) == [True, False, False]


def test_a_step_gets_the_secrets_that_its_runbook_passed_and_none_that_an_edit_added(driver):
    step = call(arguments={"auth": f"Bearer {TOKEN}"}, is_direct=True)

    given = driver.arguments_for(step, step.use.input | {"note": OTHER}, SECRETS)

    assert given == {"auth": "Bearer hunter2-token", "note": OTHER}


def test_a_reference_that_a_model_passes_stays_a_reference(driver):
    for each in (ChatDriver(), driver):
        given = each.arguments_for(call(arguments={"auth": TOKEN}), {"auth": TOKEN}, SECRETS)
        assert given == {"auth": TOKEN}


@pytest.mark.parametrize(
    ("value", "text"), [("Done", "Done"), ({"key": "hunter2-token"}, '{"key": "[secret]"}')]
)
def test_a_model_reads_a_string_as_it_is_and_anything_else_as_json(driver, value, text):
    for each in (ChatDriver(), driver):
        result = result_of(each, value, is_direct=False)
        assert (result.text, result.outputs) == (text, None)


@pytest.mark.parametrize(
    ("value", "outputs"),
    [
        pytest.param({"id": 7}, {"id": 7}, id="object"),
        pytest.param([7], {"result": [7]}, id="other value"),
        pytest.param({"key": "hunter2-token"}, {"key": "[secret]"}, id="secret"),
        pytest.param({"key": TOKEN}, {"key": "[secret]"}, id="reference from outside"),
    ],
)
def test_what_a_step_returns_is_its_outputs_less_any_secret(driver, value, outputs):
    assert result_of(driver, value, is_direct=True).outputs == outputs


def test_outputs_that_are_too_large_are_left_out_and_the_step_still_succeeds(driver):
    result = driver.result_of(call(is_direct=True), {"log": "x" * 1_000_001}, Blanker(), 50_000)

    assert (result.outcome, list(result.outputs)) == ("succeeded", ["omitted"])


def test_a_run_hears_of_its_jobs_requests_and_replies_and_not_of_its_turns():
    tx = transaction(job=job())
    text, use = {"type": "text", "text": "Looking."}, {"type": "tool_use", "name": "refund"}

    tx.emit("message.created", message(1, 1, "user", text).view())
    tx.emit("message.created", message(2, 1, "assistant", {"type": "thinking"}, text, use).view())
    tx.emit("request.opened", request().view())
    tx.emit("turn.finished", tx.turn.view())

    assert types(tx.run_events) == ["step.output", "request.opened"]
    assert {(e.data["job"], e.data["path"]) for e in tx.run_events} == {("build", "test")}
    assert tx.run_events[0].data["text"] == "Looking.\n→ refund\n"
