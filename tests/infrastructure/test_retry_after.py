from datetime import UTC, datetime

import pytest

from sayso.infrastructure.retry_after import retry_after_seconds


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("120", 120),
        (" 1.5 ", 1.5),
        ("Tue, 01 Jan 2030 00:02:00 GMT", 120),
        ("Tuesday, 01-Jan-30 00:02:00 GMT", 120),
        ("Tue Jan  1 00:02:00 2030", 120),
        ("9" * 400, 3600),
        ("Fri, 31 Dec 9999 23:59:59 GMT", 3600),
        *((header, 0) for header in (None, "", "-5", "nan", "soon", "²", "1, 2")),
        ("Mon, 01 Jan 2001 00:00:00 GMT", 0),
        (f"Tue, 01 Jan {'9' * 30} 00:00:00 GMT", 0),
    ],
)
def test_it_is_seconds_or_a_date_and_bounded(header, seconds, monkeypatch):
    now = datetime(2030, 1, 1, tzinfo=UTC)
    monkeypatch.setattr("sayso.infrastructure.retry_after.utcnow", lambda: now)

    assert retry_after_seconds(header) == seconds
