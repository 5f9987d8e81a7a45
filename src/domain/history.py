"""A conversation's past, a page at a time.

It is read turn by turn, which is not the order in which it was stored: a queued message is stored
as it comes, among the replies of an earlier turn.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

from pydantic import Field

from .conversations import TurnView
from .ledger import CallView, ProgressView
from .records import Record
from .requests import RequestView
from .sub_turns import SubTurnView
from .transcript import MessageView

PAGE_BYTES = 256 * 1024


class HistoryPage(Record):
    """A stretch of a conversation as it stood at one moment. Each list has the oldest first."""

    turns: list[TurnView] = Field(description="The first may begin on an older page.")
    messages: list[MessageView] = Field(description="Turn by turn, without withdrawn ones.")
    calls: list[CallView] = Field(description="Those that have started or ended, at any depth.")
    progress: list[ProgressView] = Field(description="The latest line of each unfinished call.")
    requests: list[RequestView] = Field(description="The newest page has all that are pending.")
    sub_turns: list[SubTurnView] = Field(description="Each is whole, on the page of its call.")
    sub_messages: list[MessageView] = Field(description="`turn_id` is the id of the sub-turn.")
    next_cursor: str | None = Field(description="For the page before this one, if there is any.")
    last_event_id: int = Field(description="Follow the events after the newest page's.")


class Cut(NamedTuple):
    """Before it lie the messages that have at most this turn, and a lower number than this."""

    turn_number: int
    number: int

    def __str__(self) -> str:
        return f"{self.turn_number}-{self.number}"

    @classmethod
    def parse(cls, cursor: str) -> Self:
        return cls(*map(int, cursor.split("-")))


class Weighed(Record):
    """A message, and its size with all that its sub-agents have said."""

    turn_number: int
    number: int
    size: int


def start_of_page(newest_first: Sequence[Weighed], limit: int) -> Cut | None:
    """`None` if they all fit. The message that fills a page is its last, however large."""
    size = 0
    for count, message in enumerate(newest_first[:-1], 1):
        size += message.size
        if count == limit or size >= PAGE_BYTES:
            return Cut(min(taken.turn_number for taken in newest_first[:count]), message.number)
    return None
