"""The ways in which programs write a secret down."""

import base64
import html
import json
import re
from collections.abc import Iterator
from urllib.parse import quote, quote_plus

from .text import whole_json

# Shorter ones than these would also occur by chance.
_MIN_LINE_CHARS = 8
_MIN_BASE64_CHARS = 6

_LINE_BREAK = re.compile(r"[\r\n]|\\+[rn]")
_HEX_ESCAPE = re.compile(r"(?<=%)[0-9A-F]{2}|(?<=\\u)[0-9a-f]{4}")
_SPECIAL_TO_A_SHELL = re.compile(r"""[][ !"$&'()*,;<>?\\^`{|}]""")
# Go's and some other JSON encoders escape these too.
_CREDENTIAL = re.compile(r"(?i)(pass(word|wd|phrase)?|pwd|secret|token|key|credential|auth)s?$")
_HTML_IN_JSON = str.maketrans({character: f"\\u{ord(character):04x}" for character in "<>&"})


def lines_of(secret: str) -> list[str]:
    """A shell joins a key's lines, and a log may put something before each."""
    lines = (line.strip() for line in _LINE_BREAK.split(secret))
    return [line for line in lines if len(line) >= _MIN_LINE_CHARS]


def spellings_of(secret: str) -> set[str]:
    spellings = set(lines_of(secret))
    for text in {secret, secret.strip(), *_credentials_in(whole_json(secret))}:
        spellings.update([text], _escaped(text), _hex(text.encode()), _base64(text.encode()))
    return spellings


def _credentials_in(document: object) -> Iterator[str]:
    """Of JSON. Its other values, such as a host, may well belong in output."""
    waiting = [("", document)]
    while waiting:
        key, data = waiting.pop()
        if isinstance(data, dict):
            waiting += data.items()
        elif isinstance(data, list):
            waiting += ((key, item) for item in data)
        elif isinstance(data, str) and len(data) >= _MIN_LINE_CHARS and _CREDENTIAL.search(key):
            yield from (data, *lines_of(data))


def _escaped(text: str) -> Iterator[str]:
    yield repr(text)[1:-1]
    yield repr(text.encode())[2:-1]
    yield html.escape(text)
    yield html.escape(text, quote=False)
    for apostrophe in ("&#39;", "&apos;"):
        yield html.escape(text).replace("&#x27;", apostrophe)
    # Shell quoting, for a secret too short to be looked for with its quotes left out.
    for apostrophe in ("'\\''", "'\"'\"'"):
        yield text.replace("'", apostrophe)
    yield _SPECIAL_TO_A_SHELL.sub(r"\\\g<0>", text)
    # A shell's trace, in the C locale.
    yield "".join(chr(byte) if byte < 128 else f"\\{byte:o}" for byte in text.encode())
    for spelling in (
        json.dumps(text)[1:-1],
        json.dumps(text, ensure_ascii=False)[1:-1],
        json.dumps(text, ensure_ascii=False)[1:-1].translate(_HTML_IN_JSON),
        quote(text),
        quote(text, safe=""),
        quote(text, safe="!*'()"),
        quote_plus(text),
    ):
        yield spelling
        yield _HEX_ESCAPE.sub(lambda digits: digits[0].swapcase(), spelling)


def _hex(raw: bytes) -> Iterator[str]:
    for data in (raw, raw + b"\n"):
        yield data.hex()
        yield data.hex().upper()


def _base64(raw: bytes) -> Iterator[str]:
    """At each of three alignments: amid other data, at its end, and before `echo`'s line break."""
    for before, mixed_with_it in ((b"", 0), (b"\0", 2), (b"\0\0", 3)):
        data = before + raw
        for encode in (base64.b64encode, base64.urlsafe_b64encode):
            for encoded in (encode(data)[: len(data) * 4 // 3], encode(data), encode(data + b"\n")):
                spelling = encoded.decode().rstrip("=")[mixed_with_it:]
                if len(spelling) >= _MIN_BASE64_CHARS:
                    yield spelling
