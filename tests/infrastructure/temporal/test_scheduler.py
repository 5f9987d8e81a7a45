from unittest.mock import AsyncMock

import pytest
from temporalio.service import RPCError, RPCStatusCode

from sayso.infrastructure.temporal.scheduler import _past_a_closing_connection


async def test_only_a_call_that_a_closing_connection_has_ended_is_made_again():
    call = AsyncMock(
        side_effect=[
            RPCError("operation was canceled", RPCStatusCode.CANCELLED, b""),
            RPCError("h2 protocol error: http2 error", RPCStatusCode.INTERNAL, b""),
            "done",
            RPCError("the server is broken", RPCStatusCode.INTERNAL, b""),
        ]
    )

    assert await _past_a_closing_connection(call) == "done"
    with pytest.raises(RPCError, match="is broken"):
        await _past_a_closing_connection(call)
