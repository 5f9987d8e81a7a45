"""Where other services report back. The token in the path is their proof."""

from typing import Literal

from fastapi import APIRouter, Request
from pydantic import BaseModel

from ....application.pause.machine_waits import CALLBACK_PATH
from ....domain.answers import CallbackResult
from ..auth.guard import CheckedRoute
from ..formats.problems import documented
from ..services import Use, services_of


class _KnownTokensOnly(CheckedRoute):
    async def admit(self, request: Request) -> None:
        callbacks = (await services_of(request)).callbacks
        request.state.awaited = await callbacks.request_for(request.path_params["token"])


router = APIRouter(prefix=CALLBACK_PATH, tags=["callbacks"], route_class=_KnownTokensOnly)


class Received(BaseModel):
    status: Literal["received"]


@router.post("/{token}", responses=documented(404, 409, 413, 415, 422, 503))
async def call_back(token: str, body: CallbackResult, request: Request, use: Use) -> Received:
    """Ends a tool's `wait_for_callback`. It is safe to repeat: the first result stands."""
    await use.callbacks.settle(request.state.awaited, body)
    return Received(status="received")
