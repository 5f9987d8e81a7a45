"""Finds the imports that the README, the docs and the examples show, as `module:attr`."""

import ast
import pkgutil
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from tests.released.facts import Fact, Parts

_PAGES = ("README.md", "docs/**/*.md", "examples/**/*.md", "examples/**/*.py", "examples/**/*.yaml")
_FROM = re.compile(r"\bfrom sayso[\w.]* import (?:\([^)]*\)|\w[\w, ]*)")
_IMPORT = re.compile(r"\bimport (sayso(?:\.\w+)*)\b")
_REFERENCE = re.compile(r"\bsayso(?:\.\w+)+:\w+")


def imports_shown(checkout: Path) -> set[str]:
    pages = (page for pattern in _PAGES for page in checkout.glob(pattern))
    return {name for page in pages for name in _imports_in(page.read_text())}


def _imports_in(text: str) -> Iterator[str]:
    yield from _IMPORT.findall(text)
    yield from _REFERENCE.findall(text)
    for statement in _FROM.findall(text):
        (node,) = ast.parse(statement).body
        yield from (f"{node.module}:{alias.name}" for alias in node.names)


def describe_imports(names: Iterable[str]) -> Parts:
    """Those that work."""
    return {name: Fact() for name in names if _resolves(name)}


def _resolves(name: str) -> bool:
    try:
        # With a dot it also finds a submodule, as `from package import submodule` does.
        pkgutil.resolve_name(name.replace(":", "."))
    except (ImportError, AttributeError):
        return False
    return True
