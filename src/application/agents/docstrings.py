"""Divides a docstring between a tool and its parameters, in Google, NumPy or Sphinx style.

Docstring parsers drop the prose that they cannot place. This only lifts out the entries that it is
sure of, so whatever it does not understand stays in the tool's description.
"""

import inspect
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

_TITLE = r"(?:Args|Arguments|Params|(?:Other )?Parameters|Keyword Arg(?:ument)?s|Attributes)"
_GOOGLE = re.compile(r"(?P<names>\w+) *(?:\((?P<type>.*?)\))? *:(?P<text>.*)")
_NUMPY = re.compile(r"(?P<names>\w+(?:, *\w+)*)(?: *:(?P<type>.*))?(?P<text>)")
_SPHINX = re.compile(
    r"[:@](?:param|parameter|arg|argument|key|keyword) +(?:(?P<type>[^:]+) )?(?P<names>\w+) *:"
    r"(?P<text>.*)"
)
_SPHINX_TYPE = re.compile(r"[:@]type +(?P<names>\w+) *:(?P<type>.*)(?P<text>)")
_UNDERLINE = re.compile(r" *[-=]{3,}")
_EMPTY_SECTIONS = re.compile(
    rf"^{_TITLE}:\n(?=\n+\S|\w[\w ]*:$|\s*\Z)"
    rf"|^{_TITLE}\n[-=]{{3,}}\n(?=\n+\S|.+\n[-=]{{3,}}$|\s*\Z)",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Docs:
    description: str
    parameters: dict[str, str]


def divided(docstring: str, parameter_names: Collection[str]) -> Docs:
    lines = [line.rstrip() for line in docstring.splitlines()]
    texts: dict[str, list[str]] = {}
    lifted: set[int] = set()
    for start, end, entry in _entries(lines):
        names = re.findall(r"\w+", entry["names"])
        if all(name in parameter_names for name in names):
            lifted.update(range(start, end))
            for name in names:
                texts.setdefault(name, []).append(_text_of(entry, lines[start + 1 : end]))
    rest = "".join(f"{line}\n" for number, line in enumerate(lines) if number not in lifted)
    if lifted:
        rest = re.sub(r"\n{3,}", "\n\n", _EMPTY_SECTIONS.sub("", rest))
    return Docs(rest.strip(), {name: " ".join(filter(None, said)) for name, said in texts.items()})


def _entries(lines: list[str]) -> Iterator[tuple[int, int, re.Match[str]]]:
    """Each entry about a parameter, with the lines at which it starts and ends."""
    section: re.Pattern[str] | None = None
    at = 0
    while at < len(lines):
        line, end = lines[at].strip(), at + 1
        entry = _SPHINX.fullmatch(line) or _SPHINX_TYPE.fullmatch(line)
        if end < len(lines) and _UNDERLINE.fullmatch(lines[end]):
            section = _NUMPY if re.fullmatch(_TITLE, line) else None
        elif re.fullmatch(f"{_TITLE}:", line):
            section = _GOOGLE
        elif re.fullmatch(r"[A-Z][\w ]*:", lines[at]):
            section = None
        elif entry := entry or (section.fullmatch(line) if section else None):
            end = _end_of_block(lines, at)
            yield at, end, entry
        at = end


def _end_of_block(lines: list[str], start: int) -> int:
    end = start + 1
    for number in range(end, len(lines)):
        if lines[number]:
            if _indent(lines[number]) <= _indent(lines[start]):
                break
            end = number + 1
    return end


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _text_of(entry: re.Match[str], more: list[str]) -> str:
    """The schema has the type already, but not words such as `int, in cents`."""
    text = inspect.cleandoc("\n".join([entry["text"], *more]))
    kind = (entry["type"] or "").strip()
    return f"{text} ({kind})".strip() if re.search(r"\w \w", kind) else text
