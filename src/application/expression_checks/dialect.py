"""Turns what only GitHub's expressions allow into CEL. Valid CEL keeps its meaning."""

import re
from collections.abc import Collection

from ..expressions.cel_functions import FUNCTIONS, MACROS, STATUS_FUNCTIONS

_STRING = re.compile(
    r"""('''.*?'''|\"\"\".*?\"\"\"|(?:'(?:[^'\\]|\\.)*+')++|"(?:[^"\\]|\\.)*+")""", re.DOTALL
)
_GITHUB = {
    "github.event.inputs": "inputs",
    "github.event.schedule": "run.schedule",
    "github.event_name": "run.trigger",
    "github.run_id": "run.id",
    "github.workflow": "run.runbook",
    "github.actor": "run.owner",
    "github.triggering_actor": "run.owner",
}
_OF_GITHUB = re.compile(rf"(?<![\w.])({'|'.join(map(re.escape, _GITHUB))})\b")
_BY_LOWER_CASE = {name.lower(): name for name in FUNCTIONS | STATUS_FUNCTIONS}
_BOUND = re.compile(rf"\.(?:{'|'.join(MACROS)})\(\s*(\w+)\s*,")
_DASHED = re.compile(r"(?<=[\w\])*])\.([A-Za-z_]\w*+(?:-\w++)++)(?=(.?))", re.DOTALL)
_CHAIN = r"(?:\.\w++(?!\()|\['[\w-]+'\])*+"
_EVERY = re.compile(rf"(?<![\w.\])])(\w++{_CHAIN})\.\*({_CHAIN})")
_EVERY_OF_A_RESULT = re.compile(rf"(?<=[)\]])({_CHAIN})\.\*({_CHAIN})")
_OBJECTS = ("inputs", "steps", "needs", "jobs", "run", "env", "secrets", "job")


def as_cel(source: str, variables: Collection[str], names: Collection[str]) -> str:
    """`names` are all that the runbook declares: inputs, jobs, steps' ids and outputs."""
    operands = {*variables, *_BOUND.findall(source)}
    parts = _STRING.split(source)
    for at, part in enumerate(parts):
        if at % 2:
            is_doubled = part[0] == "'" and not part.startswith("'''") and "\\" not in part
            parts[at] = "'" + part[1:-1].replace("''", "\\'") + "'" if is_doubled else part
            continue
        if "github" not in operands:
            part = _OF_GITHUB.sub(lambda found: _GITHUB[found[1]], part)
        part = re.sub(r"\b\w++(?=\()", lambda f: _BY_LOWER_CASE.get(f[0].lower(), f[0]), part)
        part = _DASHED.sub(lambda found: _member(found[1], found[2], operands, names), part)
        part = _EVERY.sub(r"values(\1).map(each, each\2)", part)
        parts[at] = _EVERY_OF_A_RESULT.sub(r"\1.values().map(each, each\2)", part)
    return "".join(parts)


def _member(dashed: str, following: str, operands: Collection[str], names: Collection[str]) -> str:
    """A dash is part of a name, unless what follows it can be subtracted."""
    words = dashed.split("-")

    def is_subtracted(at: int) -> bool:
        word, is_last = words[at], at == len(words) - 1
        if word in _OBJECTS:
            return is_last and following in (".", "[")
        return word[0].isdigit() or word in operands or (is_last and following == "(")

    declared = (n for n in range(len(words), 1, -1) if "-".join(words[:n]) in names)
    subtracted = (at for at in range(1, len(words)) if is_subtracted(at))
    length = next(declared, None) or next(subtracted, len(words))
    name, rest = "-".join(words[:length]), "".join(f"-{word}" for word in words[length:])
    return f"['{name}']{rest}" if length > 1 else f".{dashed}"
