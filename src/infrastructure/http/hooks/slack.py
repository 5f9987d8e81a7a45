"""Slack's interactivity requests. They carry a signature in place of a token."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from ....domain.errors import NotFound
from ..auth.guard import read_body
from ..formats.problems import documented
from ..services import Use

router = APIRouter(prefix="/v1/slack", tags=["slack"])


@router.post("/interactions", response_class=Response, responses=documented(401, 404, 413, 422))
async def slack_interaction(request: Request, use: Use) -> Response:
    """Takes Slack's signed form. The reply is empty, or tells a modal what to do."""
    if use.slack is None:
        raise NotFound(
            "Slack is not set up. Set SAYSO_SLACK_BOT_TOKEN and SAYSO_SLACK_SIGNING_SECRET."
        )
    reply = await use.slack(await read_body(request), request.headers)
    return JSONResponse(reply) if reply else Response()
