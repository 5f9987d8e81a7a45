"""The one rule for characters that cannot be seen, on every surface.

What hides or reorders text is spelled out, as in `<U+202E>`. What honest text needs stays. The web
app has the same rule. Code points are listed rather than looked up by property, so that the two
agree whichever version of Unicode each of them knows.
"""

import re

_CONTROLS = r"\x00-\x08\x0b-\x1f\x7f-\x9f"
_FORMAT = (
    r"\xad\u0600-\u0605\u061c\u06dd\u070f\u0890\u0891\u08e2\u200b-\u200f\u202a-\u202e\u2060-\u206f"
    r"\ufeff\ufff9-\ufffb\U000110bd\U000110cd\U00013430-\U0001343f\U0001bca0-\U0001bca3"
    r"\U0001d173-\U0001d17a"
)
_IGNORABLE = r"\u034f\u17b4\u17b5\u180b-\u180f\ufe00-\ufe0f\ufff0-\ufff8\U000e0000-\U000e0fff"
_SEPARATORS = r"\u2028\u2029"
_BLANKS = (
    r"\xa0\u115f\u1160\u1680\u2000-\u200a\u202f\u205f\u2800\u3000\u3164\uffa0\ufffc"
    r"\U00016fe4\U0001d159"
)
_LONE_SURROGATES = r"\ud800-\udfff"
_UNSEEN = f"[{_CONTROLS}{_FORMAT}{_IGNORABLE}{_SEPARATORS}{_BLANKS}{_LONE_SURROGATES}]"

# Arabic, Syriac, N'Ko, the scripts of India, Myanmar, Khmer and Mongolian, less their digits.
_JOINING = (
    r"(?!\d)[\u0620-\u065f\u066e-\u06d3\u06d5\u06fa-\u06ff\u0710-\u077f\u07ca-\u07f5\u0900-\u0dff"
    r"\u1000-\u109f\u1780-\u17b3\u17b6-\u17d3\u1820-\u18aa]"
)
_EMOJI = (
    r"[\xa9\xae\u203c\u2049\u2122\u2139\u2194-\u21aa\u231a-\u23ff\u24c2\u25aa-\u27bf\u2934\u2935"
    r"\u2b05-\u2b55\u3030\u303d\u3297\u3299\U0001f000-\U0001faff]"
)
_EAST_ASIAN = r"[\u3001-\u30ff\u4e00-\u9fff\uff01-\uff60]"
# England, Scotland and Wales. Any other run of tags could carry a hidden message.
_FLAGS = "|".join(
    "".join(chr(0xE0000 + ord(letter)) for letter in f"gb{country}\x7f")
    for country in ("eng", "sct", "wls")
)
_NEEDED = (
    rf"(?<={_JOINING})[\u200c\u200d](?={_JOINING})",
    rf"(?<={_EMOJI})(?:\ufe0f?\u200d(?={_EMOJI})|[\ufe0e\ufe0f])",
    r"(?<=[0-9#*])\ufe0f(?=\u20e3)",
    rf"(?<=\U0001f3f4)(?:{_FLAGS})",
    # A no-break space in a number, and by French punctuation. Elsewhere it passes for a space.
    r"(?<=[0-9])[\xa0\u202f](?=[0-9])|(?<=«)[\xa0\u202f]|[\xa0\u202f](?=[!?:;»%€])",
    rf"(?<={_EAST_ASIAN})\u3000(?={_EAST_ASIAN})",
)
# No emoji is longer.
_LONGEST_SEQUENCE = 32
_RULE = re.compile(f"(?={_UNSEEN})(?:({'|'.join(_NEEDED)})|{_UNSEEN})")

_RIGHT_TO_LEFT = (
    r"[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff]"
)
_RIGHT_TO_LEFT_WORDS = re.compile(rf"{_RIGHT_TO_LEFT}+(?:[ \u200c\u200d]{_RIGHT_TO_LEFT}+)*")
_BEGINS_RIGHT_TO_LEFT = re.compile(rf"[\s\d]*{_RIGHT_TO_LEFT}")
_QUOTED = re.compile(r'("(?:[^"\\]|\\.)*"?)')
_ISOLATE, _END_OF_ISOLATE = "\u2068", "\u2069"


def visible(text: str) -> str:
    if text.isascii() and text.isprintable():
        return text
    return _RULE.sub(lambda found: found[1] or f"<U+{ord(found[0]):04X}>", text)


def settled_length(text: str) -> int:
    """How much of a text that is still arriving can be shown: the rest depends on what follows."""
    is_plain = text[-1:].isascii() and not re.fullmatch(r"[0-9#*]", text[-1:])
    length = len(text) if is_plain else len(text) - 1
    least = max(len(text) - _LONGEST_SEQUENCE, 0)
    while length > least and re.search(_UNSEEN, text[length - 1 : length + 1]):
        length -= 1
    return length


def isolated(text: str) -> str:
    """`visible`, for prose or a name: each line has its own direction, and moves no neighbour.

    It adds marks that `visible` would spell out, so it is the last thing done to a text.
    """
    return "\n".join(
        f"{_ISOLATE}{line}{_END_OF_ISOLATE}" if _RIGHT_TO_LEFT_WORDS.search(line) else line
        for line in visible(text).split("\n")
    )


def in_written_order(text: str) -> str:
    """Like `isolated`, for code or a row of values: it runs left to right, but for its words."""
    return _RIGHT_TO_LEFT_WORDS.sub(rf"{_ISOLATE}\g<0>{_END_OF_ISOLATE}", visible(text))


def as_data(line: str) -> str:
    """`in_written_order`, except that a right-to-left line or quoted value reads as prose does."""
    if not _RIGHT_TO_LEFT_WORDS.search(line):
        return visible(line)
    if _BEGINS_RIGHT_TO_LEFT.match(line):
        return isolated(line)
    return "".join(
        isolated(piece)
        if piece[:1] == '"' and _BEGINS_RIGHT_TO_LEFT.match(piece, 1)
        else in_written_order(piece)
        for piece in _QUOTED.split(line)
    )
