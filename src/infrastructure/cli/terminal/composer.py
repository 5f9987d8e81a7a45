"""The chat's prompt: it puts the next message together, and takes the commands."""

import os
import shlex
from contextlib import suppress
from pathlib import Path

from ....domain.attachments import AttachmentView
from ...client.client import Client
from ...client.transport import APIError
from ..screen import one_line, read, say
from .past import Past
from .saved_files import described, files_of, save

_HELP = """\
/attach FILE    Add a file to your next message
/detach [NAME]  Take one off it again, or all
/files          List this conversation's files
/save [NAME]    Save the newest file, the newest of that name, or #2 of the list
/older          Show the messages before the oldest that has been shown
Ctrl-D leaves."""


class Composer:
    """`text` and `files` are kept until `clear`, so that a refusal loses neither."""

    def __init__(self, client: Client, conversation_id: str, folder: Path, past: Past) -> None:
        self._client = client
        self._conversation_id = conversation_id
        self._folder = folder
        self._past = past
        self.text = ""
        self.files: list[AttachmentView] = []

    async def compose(self) -> None:
        """Returns once there is a message to send. Raises `EOFError` at the end of the input."""
        while True:
            line = await read("\n>")
            if not await self._obeyed(line):
                self.text = line if line.strip() else self.text
                if self.text or self.files:
                    return

    def clear(self) -> None:
        self.text, self.files = "", []

    def keep(self, refusal: APIError) -> None:
        say(f"Not sent. {refusal}", fg="red")
        advice = "/detach takes files off, an empty line sends it again, and new text replaces its"
        say(f"Your message is kept: {advice} text.", dim=True)

    async def attach(self, path: Path) -> None:
        """It is uploaded now, so that a refusal comes before the message is typed."""
        try:
            file = await self._client.upload(self._conversation_id, path)
        except (APIError, OSError) as error:
            say(f"Not attached. {_cause(error)}", fg="red")
            return
        if file not in self.files:
            self.files.append(file)
        say(f"Attached {described(file)}. Type your message, or Enter to send.", dim=True)

    async def _obeyed(self, line: str) -> bool:
        """Any other line is a message, even one that begins with a slash, as a path does."""
        match line.strip().split(maxsplit=1):
            case ["/attach", typed] if "\0" not in typed:
                await self.attach(_path(typed))
            case ["/attach", *_] | ["/help"]:
                say(_HELP)
            case ["/detach", *name]:
                self._detach(*name)
            case ["/older"]:
                await self._past.show_older()
            case ["/files"]:
                await self._list()
            case ["/save", *name]:
                await self._save(*name)
            case _:
                return False
        return True

    def _detach(self, name: str | None = None) -> None:
        self.files = [file for file in self.files if name not in (None, file.name)]
        say(f"Attached: {', '.join(map(described, self.files)) or 'nothing'}.", dim=True)

    async def _list(self) -> None:
        files = await files_of(self._client, self._conversation_id)
        lines = [f"#{number} {described(file)}" for number, file in enumerate(files, 1)]
        say("\n".join(lines) or "This conversation has no files.")

    async def _save(self, name: str | None = None) -> None:
        files = await files_of(self._client, self._conversation_id)
        found = [f for number, f in enumerate(files, 1) if name in (None, f.name, f"#{number}")]
        if not found:
            say("There is no such file. /files lists them.", fg="red")
            return
        try:
            await save(self._client, self._conversation_id, found[-1], self._folder)
        except (APIError, OSError) as error:
            say(f"Not saved. {_cause(error)}", fg="red")


def _path(typed: str) -> Path:
    """As it stands, or else without the quotes and backslashes that dropping a file adds."""
    # Unlike those of `Path`, these two never raise.
    if not os.path.exists(os.path.expanduser(typed)):  # noqa: PTH110, PTH111
        with suppress(ValueError):
            [typed] = shlex.split(typed)
    return Path(os.path.expanduser(typed))  # noqa: PTH111


def _cause(error: APIError | OSError) -> str:
    if isinstance(error, OSError):
        return f"{one_line(str(error.filename))}: {error.strerror}."
    return str(error)
