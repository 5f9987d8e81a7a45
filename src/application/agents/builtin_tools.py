"""The tools through which the model itself asks the user. Their docstrings are prompts."""

from ...domain.asks import Option
from ..pause.context import Context
from .tools import tool


@tool(idempotent=True)
async def ask_clarification(
    ctx: Context, question: str, options: list[Option] | None = None, allow_custom: bool = True
) -> str:
    """Ask the user for something that you need to know, and wait for the answer.

    Never ask for a password, key or other secret: a tool that needs one collects it itself.

    Args:
        question: One short question.
        options: Likely answers, if there are any.
        allow_custom: Whether the user may write an answer that is not among the options.
    """
    return await ctx.request_clarification(question, options or (), allow_custom=allow_custom)


@tool(idempotent=True)
async def ask_decision(
    ctx: Context,
    question: str,
    options: list[Option],
    max_selections: int = 1,
    allow_custom: bool = False,
) -> str | list[str]:
    """Have the user choose between courses of action, and wait for the id of their choice.

    Use it when the trade-off is theirs to make. Do not use it to get approval for a tool call:
    a tool that needs approval asks for it itself.

    Args:
        question: What has to be decided.
        options: The choices, with their risks, time and cost where you know them.
        max_selections: How many options may be chosen.
        allow_custom: Whether the user may write a choice of their own.
    """
    return await ctx.request_decision(
        question, options, max_selections=max_selections, allow_custom=allow_custom
    )


ask_clarification.only_waits = ask_decision.only_waits = True
