"""The routes that say who the caller is and which agents there are."""

from pydantic import BaseModel

from ...domain.users import User
from .guard import Caller, guarded_router
from .pages import Page
from .services import Use

router = guarded_router("/v1", "directory")


class AgentView(BaseModel):
    name: str
    description: str
    suggestions: list[str]
    model: str
    tools: list[str]


@router.get("/me")
async def get_me(user: Caller) -> User:
    return user


@router.get("/agents")
async def list_agents(use: Use) -> Page[AgentView]:
    """All of them, in one page."""
    items = [
        AgentView(
            name=a.name,
            description=a.description,
            suggestions=a.suggestions,
            model=a.prompt.model,
            tools=list(a.tools),
        )
        for a in use.app.agents.values()
    ]
    return Page(items=items, next_cursor=None)
