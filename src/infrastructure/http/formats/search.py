"""The text that narrows a list."""

from typing import Annotated

from fastapi import Query

Search = Annotated[
    str,
    Query(max_length=200, pattern=r"^[^\x00-\x1f]*$", description="Text to look for, in any case."),
]
