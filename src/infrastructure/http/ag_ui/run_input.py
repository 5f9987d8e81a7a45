"""A run's input, checked and in Sayso's terms."""

import re
from dataclasses import dataclass
from typing import Annotated, Self

import ag_ui.core as ag
from pydantic import BaseModel, Field, ValidationError

from ....domain.attachments import MAX_FILES_PER_MESSAGE
from ....domain.conversations import DEFAULT_PROJECT
from ....domain.errors import InvalidInput
from ....domain.front_ends import ContextItem, FrontEnd, FrontEndTool
from ....domain.records import JsonObject, Name
from ....domain.text import too_big
from ..formats.bodies import MAX_MESSAGE_CHARS
from .files import File, files_of, text_of

_MOST_ENTRIES = {"messages": 20_000, "resume": 200, "tools": 100, "context": 100}
_MOST_CHARS = {"tools": 200_000, "context": 100_000}
_TOOL_NAME = re.compile(r"[A-Za-z0-9_-]{1,64}")


class _Options(BaseModel):
    thread_id: Annotated[Name, Field(alias="threadId")]
    project: Name = DEFAULT_PROJECT


@dataclass(frozen=True)
class UserMessage:
    id: str
    text: str
    files: list[File]

    @classmethod
    def of(cls, message: ag.UserMessage) -> Self:
        text, files = text_of(message.content), files_of(message.content)
        if len(text) > MAX_MESSAGE_CHARS:
            raise InvalidInput.at("text", f"may have up to {MAX_MESSAGE_CHARS} characters")
        if not (text.strip() or files):
            raise InvalidInput.at("text", "must not be blank")
        if len(files) > MAX_FILES_PER_MESSAGE:
            most = MAX_FILES_PER_MESSAGE
            raise InvalidInput.at("messages.content", f"may have up to {most} files")
        return cls(message.id, text, files)


@dataclass(frozen=True)
class RunInput:
    thread_id: str
    run_id: str
    project: str
    asks_to_stop: bool
    messages: list[ag.Message]
    # The last of those, if it is the user's. It may have been sent before.
    message: UserMessage | None
    resume: list[ag.ResumeEntry]
    front_end: FrontEnd

    @classmethod
    def parse(cls, body: JsonObject) -> Self:
        _check_sizes(body)
        try:
            given = ag.RunAgentInput.model_validate(body)
            props = given.forwarded_props if isinstance(given.forwarded_props, dict) else {}
            options = _Options(**props | {"threadId": given.thread_id})
        except ValidationError as error:
            raise InvalidInput.of(error) from None
        last = given.messages[-1] if given.messages else None
        context = [ContextItem(**item.model_dump()) for item in given.context or []]
        tools = [_tool(place, tool) for place, tool in enumerate(given.tools or [])]
        return cls(
            thread_id=options.thread_id,
            run_id=given.run_id,
            project=options.project,
            asks_to_stop=props.get("stop") is True,
            messages=given.messages,
            message=UserMessage.of(last) if isinstance(last, ag.UserMessage) else None,
            resume=given.resume or [],
            front_end=FrontEnd(tools=tools, context=context),
        )

    @property
    def tool_names(self) -> set[str]:
        return {tool.name for tool in self.front_end.tools}


def _check_sizes(body: JsonObject) -> None:
    for name, most in _MOST_ENTRIES.items():
        if isinstance(entries := body.get(name), list) and len(entries) > most:
            raise InvalidInput.at(name, f"may have up to {most} entries")
    for name, most in _MOST_CHARS.items():
        if too_big(body.get(name), most):
            raise InvalidInput.at(name, f"may have up to {most} characters in all")


def _tool(place: int, tool: ag.Tool) -> FrontEndTool:
    if not _TOOL_NAME.fullmatch(tool.name):
        fault = "must be 1 to 64 ASCII letters, digits, '_' and '-'"
        raise InvalidInput.at(f"tools.{place}.name", fault)
    if not isinstance(tool.parameters, dict | None):
        raise InvalidInput.at(f"tools.{place}.parameters", "must be a JSON Schema of an object")
    parameters = tool.parameters or {"type": "object", "properties": {}}
    return FrontEndTool(name=tool.name, description=tool.description, parameters=parameters)
