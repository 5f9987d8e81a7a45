"""The route of the MCP gateways. It keeps no sessions, so any API process can take any message."""

from typing import Annotated

from fastapi import Query, Request, Response

from ....application.outside.gateway_calls import Sender
from ....application.outside.threads import Thread
from ....domain.conversations import DEFAULT_PROJECT
from ....domain.errors import NotFound
from ....domain.outside import GATEWAY_PREFIX
from ....domain.records import Name
from ....domain.text import parse_json
from ..auth.guard import Caller, guarded_router, open_to_ask_only, read_body
from ..services import Use
from .hang_ups import while_it_waits

router = guarded_router("/v1/mcp", "outside agents")


# Left out of the OpenAPI document, since MCP has a specification of its own.
@router.post("/{name}", include_in_schema=False)
@open_to_ask_only
async def gateway(
    name: Name,
    request: Request,
    user: Caller,
    use: Use,
    thread: Name | None = None,
    project: Name = DEFAULT_PROJECT,
    wait: Annotated[float | None, Query(ge=0, le=3600)] = None,
) -> Response:
    # Here, so that a process without gateways does not load the SDK.
    from .mcp_exchange import McpExchange

    server = use.app.gateways.get(name)
    if server is None:
        raise NotFound("There is no such gateway.")
    message = parse_json(await read_body(request))
    place = Thread(user, GATEWAY_PREFIX + name, project, thread)
    seconds = use.settings.gateway_wait_seconds if wait is None else wait
    with while_it_waits(request, use) as until:
        exchange = McpExchange(use, server, Sender(name, place, seconds, until))
        return await exchange.reply_to(message, request.scope)
