"""One call to an MCP server's tool, through however many questions the server asks."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from pydantic import Field, InstanceOf

from ...domain.attachments import Attachment, AttachmentView
from ...domain.errors import ToolFailed
from ...domain.records import JsonObject, Record, digest
from ...domain.text import trimmed, well_formed
from ..agents.mcp_server import MCPServer
from ..files.returned_files import stored_or_why_not
from ..pause.call_scope import MAX_ONCE_CHARS
from .caller import Caller
from .elicitation import elicited

MAX_RELAYED_CHARS = 8_000_000
_MOST_ROUNDS = 30
# A round is stored in ASCII, where one character can take twelve.
_MAX_STORED_CHARS = 13 * MAX_RELAYED_CHARS


@dataclass(frozen=True)
class Round:
    tool_name: str
    arguments: JsonObject
    responses: JsonObject | None = None
    state: str | None = None
    # Its reply is for another MCP client, and not for a model.
    is_relayed: bool = False


class RoundResult(Record):
    # `None` while the server wants another round.
    text: str | None = None
    is_error: bool = False
    # As they came, and as they were then stored. Only the second is kept with the round.
    files: list[InstanceOf[Attachment]] = Field([], exclude=True)
    attachments: list[AttachmentView] = []
    # Of a relayed call, in place of its text and files.
    reply: JsonObject | None = None
    questions: dict[str, JsonObject] = {}
    state: str | None = None
    # The server has forgotten the state that it gave out: it restarted, or the wait was long.
    is_stale: bool = False
    # It did not take the call, and will not until a person has visited these.
    links: list[JsonObject] = []


@dataclass(frozen=True)
class Offer:
    # Each with `name`, `description`, `input_schema`, and all of it as `for_clients`.
    tools: list[JsonObject]
    instructions: str


class ToolServers(Protocol):
    """Raises `ToolFailed` for a server that is down or refuses."""

    # This worker's name, under which a conversation can come back to its sessions.
    worker: str

    async def offer(self, server: MCPServer) -> Offer: ...

    async def call(self, sent: Round, caller: Caller) -> RoundResult: ...

    @property
    def owners(self) -> set[str]:
        """The conversations that have a session here."""

    def note_waiting(self, conversation_id: str, is_waiting: bool) -> None:
        """The sessions of one that waits for an answer are the last to make room."""

    def close_sessions_of(self, conversation_id: str) -> None: ...


async def call_remotely(servers: ToolServers, first: Round, caller: Caller) -> object:
    try:
        result = await _through_its_rounds(servers, first, caller)
    except ToolFailed as error:
        raise ToolFailed(f"{error}{await caller.finish()}") from None
    text = f"{result.text}{await caller.finish()}"
    if first.is_relayed:
        return text, result.reply
    return [*filter(None, [text]), *result.attachments] if result.attachments else text


async def _through_its_rounds(servers: ToolServers, first: Round, caller: Caller) -> RoundResult:
    """Each round is a `once`, so after a pause on any worker the call goes on from the last."""
    server, scope = caller.server, caller.scope
    sent, max_chars = first, _MAX_STORED_CHARS if first.is_relayed else MAX_ONCE_CHARS
    answers: dict[str, JsonObject] = {}
    reusable: dict[str, JsonObject] = {}
    for number in range(_MOST_ROUNDS):
        send = partial(_send, servers, sent, caller)
        result = RoundResult(**await scope.once(f"round {number}", send, max_chars=max_chars))
        if result.is_error:
            raise ToolFailed((result.text or "").strip() or "The tool failed, and gave no reason.")
        if result.text is not None:
            return result
        for link in result.links:
            await _have_it_opened(link, caller)
        if result.is_stale or result.links:
            sent, reusable = first, dict(answers)
            continue
        responses = {}
        for name, question in result.questions.items():
            key = digest([name, question])
            answer = reusable.pop(key, None) or await elicited(scope, server.name, question)
            responses[name] = answers[key] = answer
        sent = replace(first, responses=responses or None, state=result.state)
    raise ToolFailed(f"The MCP server {server.name} had not finished after {_MOST_ROUNDS} rounds.")


async def _have_it_opened(link: JsonObject, caller: Caller) -> None:
    name = caller.server.name
    if (await elicited(caller.scope, name, link))["action"] != "accept":
        raise ToolFailed(
            f"The MCP server {name} did not take the call. It needs a person to open "
            f"{link['url']} first, and nobody said that they had. Its message: {link['message']}"
        )


async def _send(servers: ToolServers, sent: Round, caller: Caller) -> RoundResult:
    result, attempt = await servers.call(sent, caller), caller.scope.attempt
    if result.text is None:
        return result
    texts, stored = [result.text], list[AttachmentView]()
    for file in result.files:
        kept = await stored_or_why_not(attempt, file, len(stored))
        if isinstance(kept, str):
            texts.append(kept)
        else:
            stored.append(kept)
    text = well_formed(attempt.blanker.text("\n".join(filter(None, texts))))
    text = trimmed(text, attempt.limits.max_tool_result_chars - 50)
    return result.replace(text=text, attachments=stored)
