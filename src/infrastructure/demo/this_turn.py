"""What the scripted model makes out in the messages that it is given."""

import html
import re
from dataclasses import dataclass

from ...domain.records import JsonObject

_TEXT_FILE = re.compile(r'<file name="([^"]*)">\n(.*)\n</file>', re.DOTALL)


@dataclass(frozen=True)
class ThisTurn:
    # The user's last message, in lower case. It is empty if they sent only files.
    wish: str
    # A few words on each file of that message.
    files: list[str]
    # Of the tools since, without the notes that Sayso adds for the model.
    outputs: list[str]
    has_failed: bool


def this_turn(messages: list[JsonObject]) -> ThisTurn:
    results: list[JsonObject] = []
    said: list[JsonObject] = []
    for message in reversed(messages):
        if own := [block for block in message["content"] if block["type"] == "tool_result"]:
            results.insert(0, own[-1])
        elif message["role"] == "user":
            said = message["content"]
            break
    wish, files = _wish_and_files(said)
    outputs = [_text_of(result["content"]).partition("\n\n[")[0] for result in results]
    return ThisTurn(wish.lower(), files, outputs, bool(results and results[-1].get("is_error")))


def _wish_and_files(blocks: list[JsonObject]) -> tuple[str, list[str]]:
    """A word in a file, or in its name, is not a wish."""
    texts: list[str] = []
    files: list[str] = []
    for block in blocks:
        if block["type"] == "image":
            # Its name comes just before it, in brackets.
            files.append(_named(texts.pop()[1:-1], "an image"))
        elif block["type"] == "document":
            files.append(_named(block["title"], "a PDF"))
        elif block["type"] == "text" and (file := _TEXT_FILE.fullmatch(block["text"])):
            lines = len(file[2].splitlines())
            files.append(_named(html.unescape(file[1]), f"{lines:,} line{'s' * (lines != 1)}"))
        elif block["type"] == "text":
            texts.append(block["text"])
    return texts[-1] if texts else "", files


def _named(name: str, what: str) -> str:
    """As code, so that the name is not read as Markdown."""
    return f"`{name.replace('`', '')}` ({what})"


def _text_of(content: str | list[JsonObject]) -> str:
    """A result with an image or a PDF is a list of blocks."""
    if isinstance(content, str):
        return content
    return "\n".join(block["text"] for block in content if block["type"] == "text")
