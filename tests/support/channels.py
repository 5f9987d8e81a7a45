"""Fixtures for the stand-ins of Slack, a push service and a webhook's receiver, and for e-mail."""

from contextlib import contextmanager

import pytest

from sayso.application.streams.open_streams import OpenStreams
from tests.support.loopback import served
from tests.support.mail import mail_server
from tests.support.push import PushService
from tests.support.receiver import SECRET, Receiver
from tests.support.slack import SlackStandIn

QUICK_NOTICES = {"digest_quiet_seconds": 0.1, "notice_retry_seconds": "0.1,0.1"}


@pytest.fixture
async def slack(stack):
    stand_in = SlackStandIn()
    stand_in.url = await stack.cleanup.enter_async_context(served(stand_in.asgi))
    yield stand_in
    assert stand_in.refusals == []


@pytest.fixture
def with_slack(stack, slack):
    """Runs the stack against the stand-in, with alice linked to the Slack user U_ALICE."""

    async def run(*tools, transport="http", **settings):
        alice = await stack.run(*tools, **slack.settings(transport) | settings)
        await stack.backend.accounts.update("default", "alice", {"slack_id": "U_ALICE"})
        slack.request_url = stack.api.value if transport == "http" else None
        return alice

    return run


@pytest.fixture
async def mail(stack):
    server = await stack.cleanup.enter_async_context(mail_server())
    stack.config |= server.settings | QUICK_NOTICES
    return server


@pytest.fixture
async def push(stack):
    service = PushService()
    service.url = await stack.cleanup.enter_async_context(served(service.asgi))
    stack.config |= {"push_services": service.url} | QUICK_NOTICES
    return service


@pytest.fixture
async def receiver(stack):
    receiver = Receiver()
    receiver.url = await stack.cleanup.enter_async_context(served(receiver.asgi))
    stack.cleanup.callback(receiver.let_go.set)
    stack.config["webhook_secret"] = SECRET
    return receiver


@pytest.fixture
def held(monkeypatch):
    """The endings of the streams and polls that have begun to wait."""
    endings, holding = [], OpenStreams.holding

    @contextmanager
    def noted(self, credential):
        with holding(self, credential) as ending:
            endings.append(ending)
            yield ending

    monkeypatch.setattr(OpenStreams, "holding", noted)
    return endings
