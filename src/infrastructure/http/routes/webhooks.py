"""The routes for webhooks that have not been delivered."""

from ....domain.errors import NotFound
from ....domain.records import Name
from ....domain.webhooks import Delivery, DeliveryStatus, DeliveryView
from ..auth.guard import Admin, guarded_router
from ..formats.pages import IdCursor, Limit, Order, Page, one_more_than, page_of
from ..formats.problems import documented
from ..formats.search import Search
from ..services import Use

router = guarded_router("/v1/webhooks/deliveries", "webhooks")


@router.get("")
async def list_deliveries(
    admin: Admin,
    use: Use,
    status: DeliveryStatus | None = None,
    q: Search = "",
    limit: Limit = 50,
    cursor: IdCursor = None,
    order: Order = "oldest",
) -> Page[DeliveryView]:
    """The tenant's that are still being tried, or have failed for good. For admins."""
    part = one_more_than(limit, cursor, order)
    found = await use.deliveries.page(admin.tenant, status, part, q)
    return page_of(found, limit, "id", Delivery.view)


@router.post("/{delivery_id}/retry", status_code=202, responses=documented(404))
async def retry_delivery(delivery_id: Name, admin: Admin, use: Use) -> DeliveryView:
    """Sends it again now, with a fresh set of retries."""
    delivery = await use.deliveries.send_again(admin.tenant, delivery_id)
    if delivery is None:
        raise NotFound("There is no such delivery. It may have been delivered.")
    return delivery.view()
