"""What all tables are made of."""

from typing import Any

import sqlalchemy as sa

metadata = sa.MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
    }
)

# Byte order, so that ids sort by time in any locale.
Id = sa.Text(collation="C")
Json = sa.JSON(none_as_null=True)
Time = sa.DateTime(timezone=True)


def required(name: str, kind: Any, *extras: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *extras, nullable=False, **options)


def texts(*names: str) -> list[sa.Column[Any]]:
    return [required(name, sa.Text) for name in names]


def belongs_to(name: str, parent: str, **options: Any) -> sa.Column[Any]:
    return required(name, Id, sa.ForeignKey(f"{parent}.id", ondelete="CASCADE"), **options)
