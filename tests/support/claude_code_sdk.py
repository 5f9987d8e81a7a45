"""A shop's agent on the real Claude Agent SDK. Importing it is slow, so fixtures do."""

from dataclasses import replace

from claude_agent_sdk import ClaudeAgentOptions, create_sdk_mcp_server, query, tool
from mcp.types import ToolAnnotations

from sayso.integrations.claude_agent_sdk import no_prompt, with_approvals


class Shop:
    def __init__(self, code, approvals):
        self.code = code
        self.approvals = approvals
        self.ran = []
        # Its own rules allow it all, so only Sayso can say no.
        self.options = ClaudeAgentOptions(
            mcp_servers={"my.shop": create_sdk_mcp_server("shop", tools=self._tools())},
            allowed_tools=["mcp__my_shop", "Bash"],
        )

    def _tools(self):
        async def pay(call):
            self.ran.append(call["amount"])
            if call["amount"] < 0:
                raise ValueError("The key hunter2 was refused.")
            return {"content": [{"type": "text", "text": f"Paid {call['amount']}."}]}

        together = ToolAnnotations(readOnlyHint=True)
        return [
            tool("refund", "Pays money back.", {"amount": int})(pay),
            tool("slow", "Expires.", {"amount": int})(pay),
            tool("quote", "Runs beside others.", {"amount": int}, together)(pay),
        ]

    def asking(self, approvals=None, defer=False, matcher=None, **options):
        options = replace(self.options, **options)
        return with_approvals(approvals or self.approvals, options, defer=defer, matcher=matcher)

    async def run(self, *steps, prompt="Go.", resume=None, adapted=None, **options):
        """In a new Claude Code process, by default with a new adapter. Returns the result."""
        self.code.model.will(*steps)
        options = replace(adapted or self.asking(**options), resume=resume)
        return [message async for message in query(prompt=prompt, options=options)][-1]

    async def resume(self, deferred, **options):
        return await self.run(prompt=no_prompt(), resume=deferred.session_id, defer=True, **options)
