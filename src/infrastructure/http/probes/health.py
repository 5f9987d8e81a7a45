"""The probes. They need no token, so they say nothing but up or down."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Literal

from fastapi import APIRouter, Response
from pydantic import BaseModel

from ....domain.errors import RestoreNoticed, Unavailable
from ..services import Services, Use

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
    found = await asyncio.gather(*map(_fault, use.checks.values()))
    faults = dict(zip(use.checks, found, strict=True))
    # A restore is no dependency, and is named only while it holds up the work.
    if not isinstance(faults["restore"], RestoreNoticed):
        del faults["restore"]
    return {name: "down" if fault else "ok" for name, fault in faults.items()}


async def _fault(check: Callable[[], Awaitable[None]]) -> Unavailable | None:
    try:
        await check()
    except Unavailable as error:
        return error
    return None
