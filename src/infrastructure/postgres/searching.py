"""The search box of a list, as a condition."""

from typing import Any

import sqlalchemy as sa


def mentions(search: str, *columns: sa.ColumnElement[Any]) -> sa.ColumnElement[bool]:
    """Whether any of the columns has that text in it, in any case. `%` and `_` mean themselves."""
    if not search:
        return sa.true()
    return sa.or_(*(column.icontains(search, autoescape=True) for column in columns))
