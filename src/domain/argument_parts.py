"""A call's arguments as parts of a card: short values in a list, code and changes by themselves."""

import re
from collections.abc import Iterator
from typing import Any

from .card_parts import Code, Diff, Part, literal
from .line_diff import DiffLine, around_changes, line_diff
from .records import JsonObject, same_json

_LONGEST_LINE = 100
# A longer list is shown as one piece of JSON, which is far quicker to make.
_MOST_ITEMS_BY_PATH = 1000
_LANGUAGES = {
    **dict.fromkeys(("command", "cmd", "script", "shell", "bash"), "bash"),
    **dict.fromkeys(("code", "python"), "python"),
    **dict.fromkeys(("patch", "diff"), "diff"),
    "sql": "sql",
}
_SQL = re.compile(
    r"\s*(select|insert|update|delete|with|create|alter|drop|truncate|grant|merge)\s", re.IGNORECASE
)
_BETWEEN_WORDS = re.compile(r"[_\-\s]|(?<=[a-z])(?=[A-Z])")
# As in the web app. Not `before` and `after`, which are more often the ends of a period.
_SUCCESSORS = {"old": ("new",), "original": ("new", "updated", "modified")}


def parts_of(label: str, value: Any) -> list[Part]:
    """All of a JSON value. Each piece is named by its path, as in `items[2].count`."""
    if value is None or value in ({}, ""):
        return []
    if not isinstance(value, dict):
        return [Code(label, value if isinstance(value, str) else literal(value))]
    pieces = list(_pieces("", value))
    short = "\n".join(piece for piece in pieces if isinstance(piece, str))
    apart = [piece for piece in pieces if not isinstance(piece, str)]
    return [Code(label, short), *apart] if short else apart


def edit_between(label: str, before: JsonObject, after: JsonObject) -> list[Part]:
    """Only what differs."""
    old, new = dict(_leaves("", before)), dict(_leaves("", after))
    lines: list[DiffLine] = []
    texts: list[Part] = []
    for path in old | new:
        was, now = old.get(path), new.get(path)
        if path in old and path in new and same_json(was, now):
            continue
        if isinstance(was, str) and isinstance(now, str) and "\n" in was + now:
            texts.append(Diff(f"{label}: {path}", around_changes(line_diff(was, now))))
            continue
        lines += [DiffLine("-", f"{path}: {literal(was)}")] if path in old else []
        lines += [DiffLine("+", f"{path}: {literal(now)}")] if path in new else []
    return [Diff(label, lines), *texts] if lines else texts


def _pieces(path: str, container: JsonObject | list[Any]) -> Iterator[str | Part]:
    items = _items(container)
    pairs = _old_and_new(items)
    in_a_diff = set(pairs.values())
    for key, item in items.items():
        at = _path(path, key)
        if key in pairs:
            yield Diff(f"{at} → {_path(path, pairs[key])}", line_diff(item, items[pairs[key]]))
        elif key not in in_a_diff:
            yield from _pieces_of_one(at, key, item)


def _pieces_of_one(path: str, key: str | int, item: Any) -> list[str | Part]:
    if isinstance(item, str) and ((language := _language(key, item)) or "\n" in item):
        return [Code(path, item, language)]
    line = f"{path}: {literal(item)}"
    if not _opens(path, item) or len(item) > _MOST_ITEMS_BY_PATH:
        return [line]
    inner = list(_pieces(path, item))
    is_flat = isinstance(item, list) and not any(isinstance(i, dict | list) for i in item)
    is_plain = all(isinstance(piece, str) for piece in inner)
    return [line] if is_plain and (is_flat or len(line) <= _LONGEST_LINE) else inner


def _old_and_new(items: dict[Any, Any]) -> dict[str, str]:
    """Such as `old_string` and `new_string`."""
    texts = [key for key, item in items.items() if isinstance(key, str) and isinstance(item, str)]
    unpaired = {_words_in(key): key for key in texts}
    pairs = {}
    for key in texts:
        words = _words_in(key)
        successor = next((name for name in _successors_of(words) if name in unpaired), None)
        # Each argument is in one pair at most, so that none goes unshown.
        if successor and unpaired.pop(words, None):
            pairs[key] = unpaired.pop(successor)
    return {old: new for old, new in pairs.items() if items[old] != items[new]}


def _words_in(name: str) -> tuple[str, ...]:
    return tuple(word.lower() for word in _BETWEEN_WORDS.split(name))


def _successors_of(words: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    for at, word in enumerate(words):
        yield from ((*words[:at], new, *words[at + 1 :]) for new in _SUCCESSORS.get(word, ()))


def _language(key: str | int, text: str) -> str | None:
    """A guess, which only chooses colours. One word, as in `code="SAVE10"`, is not a program."""
    last_word = str(key).lower().rpartition("_")[2]
    if last_word in ("query", "statement") or isinstance(key, int):
        return "sql" if _SQL.match(text) else None
    return _LANGUAGES.get(last_word) if len(text.split(maxsplit=1)) > 1 else None


def _leaves(path: str, container: JsonObject | list[Any]) -> Iterator[tuple[str, Any]]:
    for key, item in _items(container).items():
        if _opens(_path(path, key), item):
            yield from _leaves(_path(path, key), item)
        else:
            yield _path(path, key), item


def _opens(path: str, item: Any) -> bool:
    """Not under a long path, which each value in it would repeat."""
    return bool(item) and isinstance(item, dict | list) and len(path) <= _LONGEST_LINE


def _items(container: JsonObject | list[Any]) -> dict[Any, Any]:
    return container if isinstance(container, dict) else dict(enumerate(container))


def _path(parent: str, key: str | int) -> str:
    if isinstance(key, int):
        return f"{parent}[{key}]"
    own = key if re.fullmatch(r"[\w-]+", key) else literal(key)
    return f"{parent}.{own}" if parent else own
