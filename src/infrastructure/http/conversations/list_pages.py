"""Pages of the list of conversations. In the order `active`, a cursor holds a time and an id."""

from collections.abc import Sequence
from datetime import UTC, datetime

from ....application.ports.storage.conversations import ListOrder, ListPart
from ....domain.conversations import ConversationView
from ....domain.errors import InvalidInput
from ..formats.pages import Page, page_of

_TIME = "%Y%m%dT%H%M%S%f"


def one_more_from(limit: int, cursor: str | None, order: ListOrder) -> ListPart:
    """The extra item shows whether there is a next page."""
    if order != "active" or cursor is None:
        return ListPart(limit + 1, order, cursor)
    time, _, last_id = cursor.partition(".")
    try:
        moment = datetime.strptime(time, _TIME).replace(tzinfo=UTC)
    except ValueError:
        raise InvalidInput.at("cursor", "must be a `next_cursor` of the same order") from None
    return ListPart(limit + 1, order, last_id, moment)


def list_page(
    found: Sequence[ConversationView], limit: int, order: ListOrder
) -> Page[ConversationView]:
    page = page_of(found, limit)
    if order == "active" and page.next_cursor:
        last = found[limit - 1]
        moment = (last.last_message_at or last.created_at).astimezone(UTC)
        page.next_cursor = f"{moment:{_TIME}}.{last.id}"
    return page
