"""An agent on the Claude Agent SDK whose refunds wait for a person. It needs ANTHROPIC_API_KEY.

Start `sayso dev` with the `app.py` beside this file, run this, and answer in the inbox.
"""

import asyncio

from claude_agent_sdk import ClaudeAgentOptions, ResultMessage, create_sdk_mcp_server, query, tool

from sayso.client import Approvals
from sayso.integrations.claude_agent_sdk import with_approvals


def saying(text):
    print(text)
    return {"content": [{"type": "text", "text": text}]}


@tool("look_up", "Finds an order.", {"order": str})
async def look_up(call):
    return saying(f"Order {call['order']} cost 40 and arrived broken.")


@tool("refund", "Pays money back to the customer.", {"order": str, "amount": int})
async def refund(call):
    return saying(f"Refunded {call['amount']} for order {call['order']}.")


options = ClaudeAgentOptions(
    tools=[],
    mcp_servers={"shop": create_sdk_mcp_server("shop", tools=[look_up, refund])},
    allowed_tools=["mcp__shop__look_up"],
)
options = with_approvals(Approvals("support"), options)


async def main():
    async for message in query(prompt="Please refund order A17.", options=options):
        if isinstance(message, ResultMessage):
            print(message.result)


if __name__ == "__main__":
    asyncio.run(main())
