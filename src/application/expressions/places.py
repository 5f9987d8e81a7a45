"""Puts values into a URL, a form or JSON text, so that none can change what stands around it."""

import json
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal, NamedTuple
from urllib.parse import quote

from ...domain.secrets import encoded_around_references
from ...domain.text import whole_json
from .cel_values import ExpressionError

# A person or a model reads what is "shown", so there output may be trimmed or blanked.
Place = Literal["url", "form", "json", "shown"]

_ORIGIN = re.compile(r"(?i)https?://([^/?#]*)")
_HOST = re.compile(r"[\w.:\[\]-]*")
_JSON_STRING = re.compile(r'"(?:[^"\\]|\\.)*"')


class Piece(NamedTuple):
    text: str
    # The expression that gave it, unless it is the runbook's own text.
    source: str | None = None


def joined(pieces: Sequence[Piece], place: Place | None) -> str:
    text = "".join(piece.text for piece in pieces)
    if place == "url" and _ORIGIN.match(text):
        return _url(pieces)
    if place == "json" and text.lstrip().startswith(("{", "[")):
        return _built(pieces, _in_json)
    return _built(pieces, lambda piece, *_: _quoted(piece.text)) if place == "form" else text


def _built(pieces: Sequence[Piece], put: Callable[[Piece, str, str], str]) -> str:
    """`put` gets a value, what is built before it, and the runbook's text after it."""
    built = ""
    for at, piece in enumerate(pieces):
        after = "".join(later.text for later in pieces[at + 1 :] if not later.source)
        built += put(piece, built, after) if piece.source else piece.text
    return built


def _quoted(text: str, safe: str = "") -> str:
    return encoded_around_references(text, partial(quote, safe=safe), "in a URL")


def _url(pieces: Sequence[Piece]) -> str:
    in_path: list[tuple[Piece, int, int]] = []

    def put(piece: Piece, before: str, after: str) -> str:
        origin = _ORIGIN.match(before)
        if origin is None:
            return piece.text
        if origin.end() == len(before):
            return _in_authority(piece, origin[1], re.split("[/?#]", after)[0])
        if "?" in before or "#" in before:
            return _quoted(piece.text)
        text = _quoted(piece.text, safe="/")
        in_path.append((piece, len(before), len(before) + len(text)))
        return text

    url = _built(pieces, put)
    path = re.split("[?#]", url)[0]
    for piece, start, end in in_path:
        # The value's own segments, with whatever shares the first and the last of them.
        reach = path.rfind("/", 0, start) + 1, f"{path}/".find("/", end)
        segments = path[slice(*reach)].split("/")
        if len(segments) > 1 and segments[-1] == "" and reach[1] == len(path):
            segments.pop()
        if {"", ".", ".."} & {*segments}:
            raise ExpressionError(
                f"`{piece.source}` makes a part of the URL's path empty, `.` or `..`, "
                "which would name something else"
            )
    return url


def _in_authority(piece: Piece, before: str, after: str) -> str:
    """`before` and `after` are the rest of what stands between `//` and the path."""
    if "@" in after:
        return _quoted(piece.text)
    host = before.rpartition("@")[2]
    if not after and (not host or piece.text[:1] in ("", "/", "?", "#")):
        return piece.text
    # After a whole name, more letters would make it another's.
    lengthens_a_name = "." in host and host[-1] not in ".-:" and not after
    is_a_port = lengthens_a_name and re.match(r":[0-9]+($|[/?#])", piece.text)
    if is_a_port or (_HOST.fullmatch(piece.text) and not lengthens_a_name):
        return piece.text
    raise ExpressionError(f"`{piece.source}` would send the request to another host")


def _in_json(piece: Piece, before: str, after: str) -> str:
    if '"' in _JSON_STRING.sub("", before):
        return encoded_around_references(piece.text, lambda t: json.dumps(t)[1:-1], "in JSON")
    if piece.text.strip() == "null" or whole_json(piece.text) is not None:
        return piece.text
    raise ExpressionError(f"`{piece.source}` is not JSON. Put quotes around it, or use toJSON")
