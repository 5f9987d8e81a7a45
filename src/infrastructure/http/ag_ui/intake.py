"""Does what a run asks for: it takes in tools' results, answers, a message or a stop."""

from contextlib import suppress
from dataclasses import dataclass

import ag_ui.core as ag

from ....application.conversations.withdrawal import newest
from ....application.drivers.results import NO_OUTPUT
from ....domain.attachments import MAX_FILES_PER_MESSAGE, Attachment, AttachmentView
from ....domain.conversations import OnBusy, Turn
from ....domain.errors import (
    ConversationBusy,
    FileTooLarge,
    InvalidInput,
    NothingToRetry,
    UnsupportedFile,
)
from ....domain.front_ends import awaits_the_front_end
from ....domain.ledger import Result
from ....domain.records import digest
from ....domain.requests import Request
from ....domain.users import Actor
from ..services import Services
from .files import File, files_of, text_of
from .interrupts import Resume
from .messages import is_made_here
from .run_input import RunInput, UserMessage


@dataclass(frozen=True)
class Intake:
    use: Services
    user: Actor
    conversation_id: str
    given: RunInput

    async def take(self) -> list[Request]:
        """Returns the requests that it resumes."""
        use, user, given, within = self.use, self.user, self.given, self.conversation_id
        if given.asks_to_stop:
            await use.conversations.cancel(user, within)
            return []
        resumes = [await Resume.of(use, user, within, entry) for entry in given.resume]
        earlier = await self._turn_of(given.message) if given.message else None
        new = None if earlier else given.message
        file_ids = [await self._id_of(file) for file in new.files] if new else []
        closed = await self._record_results(has_answers=bool(resumes))
        # A message in mid-turn means that its user wants a stop, unless it comes with answers.
        stops = not resumes or any(resume.is_a_cancel for resume in resumes)
        if new and stops:
            # First, or settling a request would set the old turn going again.
            await self._send(new, file_ids, "interrupt")
        for resume in resumes:
            await resume.settle(use, user)
        await use.conversations.front_end_calls.go_on(within, closed)
        if new and not stops:
            await self._send(new, file_ids, "queue")
        if earlier and not resumes:
            await self._run_again(earlier)
        return [resume.request for resume in resumes]

    async def _turn_of(self, message: UserMessage) -> Turn | None:
        """One that came from the history, or from another channel, has Sayso's own id."""
        read, within = self.use.read.conversations, self.conversation_id
        turn = await read.turn_by_key(within, digest(message.id))
        if turn is None and is_made_here(message.id):
            return await newest(read.turns, within, lambda found: found.message_id == message.id)
        if turn and isinstance(self.given.messages[-1].content, str):
            # It stores nothing, and refuses another text under the same id.
            await self._send(message, [], "queue")
        return turn

    async def _send(self, message: UserMessage, file_ids: list[str], on_busy: OnBusy) -> None:
        await self.use.conversations.send(
            self.user,
            self.conversation_id,
            message.text,
            on_busy,
            digest(message.id),
            file_ids,
            self.given.front_end,
        )

    async def _run_again(self, turn: Turn) -> None:
        """As a front end's Retry button does. A turn that has not failed is only replayed."""
        if turn.status != "failed":
            return
        if turn.number == (await self.use.store.load(self.conversation_id)).conversation.last_turn:
            with suppress(NothingToRetry, ConversationBusy):
                await self.use.conversations.retry(self.user, self.conversation_id)

    async def _id_of(self, file: File) -> str:
        return (await self._upload(file)).id if isinstance(file, Attachment) else file

    async def _upload(self, file: Attachment) -> AttachmentView:
        return await self.use.conversations.uploads.add(self.user, self.conversation_id, file)

    async def _record_results(self, *, has_answers: bool) -> list[str]:
        results = {}
        if said := {m.tool_call_id: m for m in self.given.messages if m.role == "tool"}:
            state = await self.use.store.load(self.conversation_id)
            awaited = {r.tool_use_id for r in state.requests if awaits_the_front_end(r)}
            results = {key: await self._result_in(said[key]) for key in awaited & said.keys()}
        context = self.given.front_end.context or None
        if not (results or (has_answers and context)):
            return []
        calls = self.use.conversations.front_end_calls
        return await calls.record(self.user, self.conversation_id, results, context)

    async def _result_in(self, message: ag.ToolMessage) -> Result:
        """The tool has done its work, so no fault of a file is held against it."""
        lines, kept = [text_of(message.content)], list[AttachmentView]()
        if message.error and message.error not in lines[0]:
            lines.append(message.error)
        for part in message.content if isinstance(message.content, list) else []:
            try:
                for file in files_of([part]):
                    kept.append(await self._returned(file, ahead=len(kept)))
                    lines.append(f"[The file {kept[-1].name} is attached.]")
            except (InvalidInput, FileTooLarge, UnsupportedFile) as error:
                lines.append(f"[A file was left out: {error}]")
        text = "\n".join(line for line in lines if line.strip()) or NO_OUTPUT
        result = Result(outcome="succeeded" if message.error is None else "failed", text=text)
        return result.with_files(kept) if kept else result

    async def _returned(self, file: File, *, ahead: int) -> AttachmentView:
        if ahead >= MAX_FILES_PER_MESSAGE:
            raise FileTooLarge(f"A call may return up to {MAX_FILES_PER_MESSAGE} files.")
        if not isinstance(file, Attachment):
            raise UnsupportedFile("A tool must return a file's data, and not its id.")
        return await self._upload(file)
