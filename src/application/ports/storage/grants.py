"""Reading grants, which are remembered answers."""

from typing import Protocol

from ....domain.grants import Grant
from ....domain.requests import Request
from ....domain.users import Account, User
from .slices import Slice


class GrantReader(Protocol):
    async def get(self, user: User, grant_id: str) -> Grant | None: ...

    async def page(self, user: User, part: Slice[str], search: str = "") -> list[Grant]: ...

    async def applying_to(self, request: Request) -> list[tuple[Grant, Account]]:
        """Those for its tool that may reach it, each with its giver as they now are."""

    async def given_by(self, user: User) -> list[Grant]: ...
