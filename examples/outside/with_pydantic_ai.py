"""A Pydantic AI agent that exits while its refund waits for approval. Run it again to go on.

Its model is a script, so it needs no key.
"""

from pathlib import Path

from pydantic_ai import (
    Agent,
    ConversationTypeAdapter,
    DeferredToolRequests,
    ModelMessage,
    ModelResponse,
    TextPart,
    ToolCallPart,
    ToolReturnPart,
)
from pydantic_ai.models.function import AgentInfo, FunctionModel

from sayso.client import Approvals
from sayso.integrations.pydantic_ai import AskSayso

PAUSED = Path("paused-pydantic-ai.json")


def look_up(order_id: str) -> str:
    """Finds an order."""
    return f"Order {order_id} arrived broken."


def refund(order_id: str, amount: float) -> str:
    """Pays money back."""
    return f"Refunded {amount:.2f} of order {order_id}."


def script(messages: list[ModelMessage], _: AgentInfo) -> ModelResponse:
    results = [p.content for m in messages for p in m.parts if isinstance(p, ToolReturnPart)]
    if not results:
        return ModelResponse([ToolCallPart("look_up", {"order_id": "A-1"})])
    said = TextPart(str(results[-1]))
    if len(results) == 1:
        return ModelResponse([said, ToolCallPart("refund", {"order_id": "A-1", "amount": 25})])
    return ModelResponse([said])


def main() -> None:
    sayso = AskSayso(Approvals("support"), wait=0)
    agent = Agent(
        FunctionModel(script),
        tools=[look_up, refund],
        output_type=[str, DeferredToolRequests],
        capabilities=[sayso],
    )
    if PAUSED.exists():
        conversation = ConversationTypeAdapter.validate_json(PAUSED.read_bytes())
        result = agent.run_sync(**sayso.resuming(conversation))
    else:
        result = agent.run_sync("Refund order A-1.")

    if isinstance(result.output, DeferredToolRequests):
        PAUSED.write_bytes(ConversationTypeAdapter.dump_json(result.conversation))
        print("Waiting for approval. Answer in the inbox, then run this again.")
    else:
        PAUSED.unlink(missing_ok=True)
        print(result.output)


if __name__ == "__main__":
    main()
