"""The probes. They need no token, so they say nothing but up or down."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Literal

from fastapi import APIRouter, Response
from pydantic import BaseModel

from ...domain.errors import Unavailable
from .services import Services, Use

router = APIRouter(tags=["health"])

State = Literal["ok", "down"]


class Alive(BaseModel):
    status: Literal["ok"]


class Readiness(BaseModel):
    status: Literal["ok", "degraded", "down"]
    dependencies: dict[str, State]


@router.get("/healthz")
async def healthz() -> Alive:
    return Alive(status="ok")


@router.get("/readyz", responses={503: {"model": Readiness, "description": "PostgreSQL is down"}})
async def readyz(use: Use, response: Response) -> Readiness:
    """Without Temporal or Redis it is `degraded` but still 200, since it still takes answers."""
    states = await states_of(use)
    if states["postgres"] == "down":
        response.status_code = 503
        return Readiness(status="down", dependencies=states)
    return Readiness(status="degraded" if "down" in states.values() else "ok", dependencies=states)


async def states_of(use: Services) -> dict[str, State]:
    found = await asyncio.gather(*map(_state, use.checks.values()))
    states = dict(zip(use.checks, found, strict=True))
    # A restore is no dependency, and is named only while it holds up the work.
    if states["restore"] == "ok" or states["postgres"] == "down":
        del states["restore"]
    return states


async def _state(check: Callable[[], Awaitable[None]]) -> State:
    try:
        await check()
    except Unavailable:
        return "down"
    return "ok"
