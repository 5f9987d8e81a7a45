"""Lists as `{items, next_cursor}`."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, Generic, Literal, TypeVar

from fastapi import Query
from pydantic import BaseModel

from ....application.ports.storage.slices import Key, Slice
from ....domain.records import Name

V = TypeVar("V")

MAX_NUMBER = 2**31 - 1

Limit = Annotated[int, Query(ge=1, le=200)]
IdCursor = Annotated[Name | None, Query(description="The last page's `next_cursor`.")]
NumberCursor = Annotated[
    int | None, Query(ge=0, le=MAX_NUMBER, description="The last page's `next_cursor`.")
]
Order = Literal["oldest", "newest"]


class Page(BaseModel, Generic[V]):
    items: list[V]
    next_cursor: str | None


def one_more_than(limit: int, cursor: Key | None, order: Order) -> Slice[Key]:
    """The extra item shows whether there is a next page."""
    return Slice(limit + 1, cursor, newest_first=order == "newest")


def page_of(
    found: Sequence[Any],
    limit: int,
    key: str = "id",
    view: Callable[[Any], Any] = lambda item: item,
) -> Page[Any]:
    """The route's return type then leaves out every field that its view lacks."""
    last = getattr(found[limit - 1], key) if len(found) > limit else None
    return Page(
        items=[view(item) for item in found[:limit]],
        next_cursor=None if last is None else str(last),
    )
