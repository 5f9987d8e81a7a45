"""Texts as rows of `search_terms`, and a query in the form that matches them.

Each term begins with a digest of its owner, so a search reads nobody else's part of the index.
"""

from collections.abc import Iterator
from typing import Any

from ...domain.records import digest
from ...domain.search_terms import terms_of, terms_to_find

TITLE_NUMBER = 0
# A `tsvector` holds 1 MiB.
_ROW_BYTES = 900_000


def rows_of(
    tenant: str, owner: str, conversation_id: str, number: int, text: str
) -> list[dict[str, Any]]:
    return [
        {"conversation_id": conversation_id, "number": number, "part": part, "terms": terms}
        for part, terms in enumerate(_vectors(_scope(tenant, owner), text))
    ]


def query_of(tenant: str, owner: str, text: str) -> str:
    """A `tsquery`, which is empty if the text has no word. No term holds a quote or a backslash."""
    scope = _scope(tenant, owner)
    return " & ".join(f"'{scope}{term}':*" for term in terms_to_find(text))


def _scope(tenant: str, owner: str) -> str:
    # Two owners who share one only cost each other time: a search also checks the owner.
    return digest([tenant, owner])[:6]


def _vectors(scope: str, text: str) -> Iterator[str]:
    terms: set[str] = set()
    size = 0
    for term in terms_of(text):
        if term not in terms:
            terms.add(term)
            size += len(scope) + len(term.encode())
        if size > _ROW_BYTES:
            yield _vector(scope, terms)
            terms, size = set(), 0
    if terms:
        yield _vector(scope, terms)


def _vector(scope: str, terms: set[str]) -> str:
    return " ".join(f"'{scope}{term}'" for term in terms)
