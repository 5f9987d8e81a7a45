"""The routes for how a person is reached, and for notices that did not reach someone."""

from pydantic import BaseModel, Field, StrictBool

from ....application.outbox.preferences import PreferencesView
from ....domain.errors import NotFound
from ....domain.outbox import FailedNotice
from ....domain.recipients import BrowserView, PushSubscription
from ....domain.records import Name
from ..auth.guard import Admin, Caller, guarded_router
from ..formats.bodies import Body
from ..formats.pages import IdCursor, Limit, Order, Page, one_more_than, page_of
from ..formats.problems import documented
from ..services import Use

router = guarded_router("/v1", "notifications")

_OWN, _FAILED = "/me/notifications", "/notices/failed"


class NotificationChoices(Body):
    channels: dict[Name, StrictBool] = Field({}, description="Such as `email`, to on or off.")
    others_requests: StrictBool | None = None


class TestMessage(Body):
    channel: Name


class Requeued(BaseModel):
    count: int


@router.get(_OWN)
async def get_notifications(user: Caller, use: Use) -> PreferencesView:
    """How you hear of requests that wait for you."""
    return await use.preferences.of(user)


@router.patch(_OWN, responses=documented(413, 415))
async def choose_notifications(
    body: NotificationChoices, user: Caller, use: Use
) -> PreferencesView:
    """What is left out stays as it was."""
    await use.preferences.choose(user, body.channels, body.others_requests)
    return await use.preferences.of(user)


@router.post(f"{_OWN}/test", status_code=202, responses=documented(409, 413, 415))
async def send_test_message(body: TestMessage, user: Caller, use: Use) -> PreferencesView:
    """A worker tries it once. The channel's `test` then says how it went."""
    await use.preferences.send_test(user, body.channel)
    return await use.preferences.of(user)


@router.post(f"{_OWN}/browsers", status_code=201, responses=documented(409, 413, 415))
async def add_browser(body: PushSubscription, user: Caller, use: Use) -> BrowserView:
    """Takes a Web Push subscription that was made with `push_key`."""
    return await use.preferences.add_browser(user, body)


@router.delete(f"{_OWN}/browsers/{{browser_id}}", status_code=204, responses=documented(404))
async def remove_browser(browser_id: Name, user: Caller, use: Use) -> None:
    await use.preferences.remove_browser(user, browser_id)


@router.get(_FAILED)
async def list_failed_notices(
    admin: Admin, use: Use, limit: Limit = 50, cursor: IdCursor = None, order: Order = "newest"
) -> Page[FailedNotice]:
    """The tenant's that were given up on in the last 30 days. For admins."""
    found = await use.failed_notices.page(admin.tenant, one_more_than(limit, cursor, order))
    return page_of(found, limit)


@router.post(f"{_FAILED}/retry", status_code=202)
async def retry_failed_notices(admin: Admin, use: Use) -> Requeued:
    """Queues all of them again."""
    return Requeued(count=await use.failed_notices.send_again(admin.tenant, None))


@router.post(f"{_FAILED}/{{notice_id}}/retry", status_code=202, responses=documented(404))
async def retry_failed_notice(notice_id: Name, admin: Admin, use: Use) -> Requeued:
    """Queues it again with a fresh set of retries, for the address that its user has now."""
    if not await use.failed_notices.send_again(admin.tenant, notice_id):
        raise NotFound("There is no such failed notice. It may have been retried.")
    return Requeued(count=1)
