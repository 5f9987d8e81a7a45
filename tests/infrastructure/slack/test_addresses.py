"""Which Slack channel a tenant's request goes to."""

import pytest

from sayso.domain.approval import Terms
from sayso.infrastructure.slack.channel import SlackChannel
from tests.support.settings import serverless


@pytest.mark.parametrize(
    ("chosen", "default", "acme", "beta"),
    [
        pytest.param(None, ["C_MAIN"], ["C_ACME"], [], id="no policy"),
        pytest.param("C_PAY", ["C_PAY"], ["C_ACME"], [], id="one id"),
        pytest.param({"acme": "C_A", "beta": "C_B"}, ["C_MAIN"], ["C_A"], ["C_B"], id="by tenant"),
        pytest.param("C_ACME", ["C_MAIN"], ["C_ACME"], [], id="another tenant's channel"),
    ],
)
def test_a_card_goes_only_to_a_channel_that_is_for_its_tenant(chosen, default, acme, beta):
    settings = serverless(
        slack_api_url="http://127.0.0.1:1/",
        slack_bot_token="xoxb-test",
        slack_channel="C_MAIN",
        slack_tenant_channels={"acme": "C_ACME"},
    )
    channel, terms = SlackChannel(settings, store=None), Terms(slack_channel=chosen)

    found = [channel.addresses_for(tenant, terms) for tenant in ("default", "acme", "beta")]

    assert found == [default, acme, beta]
