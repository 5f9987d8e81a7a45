"""Where a caller may have webhooks sent, and how a URL is shown."""

import pytest
from pydantic import HttpUrl

from sayso.application.limits import Limits
from sayso.domain.errors import InvalidInput
from sayso.domain.events import Event
from sayso.domain.webhooks import allowed_url, deliveries_of
from tests.support.records import PLACE, at


@pytest.mark.parametrize("url", ["https://a.test/in", "https://a.test/in/1", "http://b.test:81/x"])
def test_a_url_at_or_below_any_allowed_one_is_taken_and_by_default_none_is(url):
    allowed = [HttpUrl("https://a.test/in"), HttpUrl("http://b.test:81")]

    assert allowed_url(url, allowed, "webhook_url") == url
    with pytest.raises(InvalidInput, match="webhook_url"):
        allowed_url(url, Limits().webhook_allowed_urls, "webhook_url")


def test_credentials_and_a_query_are_sent_but_neither_listed_nor_logged():
    url = "https://me:hunter2@a.test/in?key=hunter2"
    event = Event(id=1, type="turn.finished", data={}, created_at=at(0))

    [delivery] = deliveries_of(event, [url], PLACE)

    assert (delivery.destination, delivery.view().url) == (url, "https://a.test/in")
    assert "hunter2" not in delivery.label
