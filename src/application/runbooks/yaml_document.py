"""A YAML 1.2 file as JSON data that knows its lines."""

import codecs
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError
from ruamel.yaml.reader import ReaderError

from ...domain.errors import FieldError, InvalidInput
from ...domain.text import MAX_JSON_DEPTH, well_formed
from ..expressions.marks import number_in, written

MAX_BYTES = 1024 * 1024
# Both count what aliases expand to.
MAX_VALUES = 100_000
MAX_CHARS = 4 * MAX_BYTES

Path = tuple[str | int, ...]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}


@dataclass
class Node:
    line: int
    value: Any
    # A scalar as it was written, since 1.10 is not 1.1 where text is wanted.
    text: str | None = None
    children: dict[Any, "Node"] = field(default_factory=dict)
    values: int = 1
    chars: int = 0
    depth: int = 0

    def at(self, path: Path) -> "Node":
        """Or the nearest to it that there is."""
        return self.children[path[0]].at(path[1:]) if path and path[0] in self.children else self

    def as_written(self) -> Any:
        """Its value, in which `1.10` and `007` remember how they were spelled."""
        if isinstance(self.value, dict):
            return {key: child.as_written() for key, child in self.children.items()}
        if isinstance(self.value, list):
            return [child.as_written() for child in self.children.values()]
        is_respelled = isinstance(self.value, int | float) and json.dumps(self.value) != self.text
        return written(self.value, self.text or "") if is_respelled else self.value

    def adopt(self, key: str | int, child: "Node") -> None:
        self.children[key] = child
        self.values += child.values
        self.chars += child.chars + len(str(key))
        self.depth = max(self.depth, child.depth + 1)
        if self.values > MAX_VALUES or self.chars > MAX_CHARS:
            limits = f"{MAX_VALUES} values or {MAX_CHARS} characters"
            raise _fault(child.line, f"the file expands to more than {limits}")


def read_yaml(raw: bytes) -> tuple[Node, str]:
    """Returns the document and its text. Raises `InvalidInput`."""
    text = _decoded(raw)
    try:
        return _Reader(YAML(typ="safe", pure=True).parse(text)).document(), text
    except MarkedYAMLError as error:
        line = error.problem_mark.line + 1
        raise _fault(line, f"{error.problem}{_hint(error, text, line)}") from None
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise _fault(line, f"YAML does not allow the character U+{error.character:04X}") from None
    except (AssertionError, ValueError, OverflowError):
        raise _fault(1, "the file has a %YAML version or an escape that does not exist") from None


def _decoded(raw: bytes) -> str:
    if len(raw) > MAX_BYTES:
        raise _fault(1, f"the file is over {MAX_BYTES} bytes")
    # Without a mark, YAML tells UTF-16 by the zero beside the first character.
    unmarked = "utf-16-be" if raw[:1] == b"\0" else "utf-16-le" if raw[1:2] == b"\0" else "utf-8"
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), unmarked)
    try:
        return re.sub(r"\r\n?", "\n", raw.decode(encoding).lstrip("\ufeff"))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise _fault(line, f"this is not {encoding.upper()}. Save the file as UTF-8") from None


def _hint(error: MarkedYAMLError, text: str, line: int) -> str:
    faulty = [*text.split("\n"), ""][line - 1]
    if "\t" in faulty or "\xa0" in "".join(text.split("\n")[max(line - 2, 0) : line]):
        return ". Use plain spaces: there is a tab or a no-break space here"
    if faulty.startswith("```"):
        return ". Remove the Markdown fence"
    if "${{" in faulty or "mapping values" in error.problem:
        return ". Check the indentation, and quote text that holds ': ' or is inside [ ] or { }"
    begun = error.context_mark and error.context_mark.line + 1
    return f", {error.context} from line {begun}" if begun and begun != line else ""


class _Reader:
    """Works from events, so that it can refuse a file before it has built or expanded it."""

    def __init__(self, parsed: Iterator[Any]) -> None:
        self._events = parsed
        self._anchors: dict[str, Node] = {}

    def document(self) -> Node:
        found = [
            self._node(next(self._events), 0)
            for event in self._events
            if isinstance(event, events.DocumentStartEvent)
        ]
        found = [node for node in found if node.value is not None]
        if len(found) > 1:
            raise _fault(found[1].line, "a second document begins. Keep one runbook in a file")
        if not found:
            raise _fault(1, "the file is empty")
        return found[0]

    def _node(self, event: Any, depth: int) -> Node:
        line = event.start_mark.line + 1
        is_alias = isinstance(event, events.AliasEvent)
        if is_alias and event.anchor not in self._anchors:
            raise _fault(line, f"*{event.anchor} has no anchor that ends before it")
        if depth + (self._anchors[event.anchor].depth if is_alias else 0) > MAX_JSON_DEPTH:
            raise _fault(line, f"this is nested deeper than {MAX_JSON_DEPTH} levels")
        if is_alias:
            return self._anchors[event.anchor]
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise _fault(line, "tags are not supported. Quote text that begins with '!'")
        if isinstance(event, events.ScalarEvent):
            text = well_formed(
                event.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
            )
            value = text if event.style or event.tag else _plain(text)
            node = Node(line, value, text, chars=len(text))
        elif isinstance(event, events.SequenceStartEvent):
            node = Node(line, None)
            for position, item in enumerate(self._until(events.SequenceEndEvent)):
                node.adopt(position, self._node(item, depth + 1))
            node.value = [child.value for child in node.children.values()]
        else:
            node = self._mapping(line, depth)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _mapping(self, line: int, depth: int) -> Node:
        node, merged = Node(line, None), []
        for event in self._until(events.MappingEndEvent):
            key, child = self._node(event, depth + 1), self._node(next(self._events), depth + 1)
            if key.text is None:
                raise _fault(key.line, "a key must be text. Quote a value that begins with '{'")
            if first := node.children.get(key.text):
                raise _fault(key.line, f"{key.text} is already on line {first.line}. Remove one")
            if key.text == "<<":
                merged += (
                    list(child.children.values()) if isinstance(child.value, list) else [child]
                )
            else:
                node.adopt(key.text, replace(child, line=key.line))
        for source in merged:
            if not isinstance(source.value, dict):
                raise _fault(source.line, "`<<` takes a mapping, or a list of them")
            for name in source.children:
                if name not in node.children:
                    node.adopt(name, source.children[name])
        node.value = {name: child.value for name, child in node.children.items()}
        return node

    def _until(self, end: type) -> Iterator[Any]:
        return takewhile(lambda event: not isinstance(event, end), self._events)


def _plain(text: str) -> Any:
    """YAML 1.2's core schema, so `no` and a date are text. So is what JSON cannot hold."""
    if text in (text.lower(), text.upper(), text.title()) and text.lower() in _WORDS:
        return _WORDS[text.lower()]
    number = number_in(text)
    return text if number is None else number


def _fault(line: int, message: str) -> InvalidInput:
    return InvalidInput(FieldError(field="", message=message, line=line))
