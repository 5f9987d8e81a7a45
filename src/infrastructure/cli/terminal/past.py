"""Shows what was said before the terminal came back to a conversation, a page at a time."""

from ....domain.attachments import AttachmentView, files_in
from ....domain.history import HistoryPage
from ....domain.ledger import CallView
from ....domain.transcript import MessageView
from ...client.client import Client
from ..screen import say
from .saved_files import described
from .transcript import show_work

_MESSAGES = 10


class Past:
    def __init__(self, client: Client, conversation_id: str) -> None:
        self._client = client
        self._conversation_id = conversation_id
        self._older: str | None = None

    async def page(self) -> HistoryPage:
        """The newest, or else the one before the last that was shown."""
        return await self._client.history(
            self._conversation_id, limit=_MESSAGES, cursor=self._older
        )

    async def show_older(self) -> None:
        if self._older:
            self.show(await self.page())
        else:
            say("There is nothing older.", dim=True)

    def show(self, page: HistoryPage) -> None:
        self._older = page.next_cursor
        if self._older:
            say("/older shows what came before this.", dim=True)
        calls = {(c.turn_id, c.tool_use_id): c for c in page.calls if not c.sub_turn_id}
        for message in page.messages:
            _show_words(message)
            for use in (block for block in message.content if block["type"] == "tool_use"):
                if call := calls.get((message.turn_id, use["id"])):
                    _show_call(call)
        # Only the last turn's ending bears on what to say next.
        if page.turns and page.turns[-1].status in ("failed", "cancelled"):
            show_work("", "turn.finished", page.turns[-1].model_dump(mode="json"))


def _show_words(message: MessageView) -> None:
    if message.role == "user":
        say(f"\n> {message.text}", bold=True)
        for file in files_in(message.content):
            say(f"  File: {described(AttachmentView(**file))}", fg="cyan")
    elif message.text:
        say(message.text)
        if message.stopped:
            say("[cut off]", dim=True)


def _show_call(call: CallView) -> None:
    data = call.model_dump(mode="json")
    # Only this line has the arguments, but it would say that a denied call had run.
    if call.outcome in (None, "succeeded", "failed"):
        show_work("", "tool.started", data)
    if call.outcome:
        show_work("", "tool.finished", data)
