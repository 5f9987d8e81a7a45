"""The routes of schedules, which come from stored runbooks."""

from ....domain.records import Name
from ....domain.schedules import Schedule, ScheduleView
from ..auth.guard import Caller, guarded_router
from ..formats.pages import IdCursor, Limit, Page, one_more_than, page_of
from ..formats.problems import documented
from ..services import Use

router = guarded_router("/v1/schedules", "runbooks")


@router.get("")
async def list_schedules(
    user: Caller, use: Use, limit: Limit = 50, cursor: IdCursor = None
) -> Page[ScheduleView]:
    """Those that run as you; for an admin, the tenant's."""
    found = await use.runbooks.schedules.store.page(user, one_more_than(limit, cursor, "oldest"))
    return page_of(found, limit, "id", Schedule.view)


@router.post("/{schedule_id}/pause", responses=documented(404))
async def pause_schedule(schedule_id: Name, user: Caller, use: Use) -> ScheduleView:
    """It starts no more runs. One that is under way goes on."""
    return (await use.runbooks.schedules.set_paused(user, schedule_id, paused=True)).view()


@router.post("/{schedule_id}/resume", responses=documented(404))
async def resume_schedule(schedule_id: Name, user: Caller, use: Use) -> ScheduleView:
    """The times that came meanwhile are not made up for."""
    return (await use.runbooks.schedules.set_paused(user, schedule_id, paused=False)).view()
