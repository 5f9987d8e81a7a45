"""An OpenAI Agents SDK agent that exits while its refund waits for approval. Run it again to go on.

Its model is a script, so it needs no key.
"""

from pathlib import Path

from agents import Agent, function_tool, set_tracing_disabled
from agents.testing import ModelCall, ModelStep, ScriptedModel, assistant_message, function_call

from sayso.client import Approvals
from sayso.integrations.openai_agents import AskSayso, Paused

PAUSED = Path("paused-openai-agents.json")


@function_tool
def look_up(order_id: str) -> str:
    """Finds an order."""
    return f"Order {order_id} arrived broken."


@function_tool
def refund(order_id: str, amount: float) -> str:
    """Pays money back."""
    return f"Refunded {amount:.2f} of order {order_id}."


def script(call: ModelCall) -> ModelStep:
    results = [item["output"] for item in call.input if "output" in item]
    if not results:
        return ModelStep([function_call("look_up", {"order_id": "A-1"}, call_id="1")])
    said = assistant_message(results[-1], item_id=f"said-{len(results)}")
    if len(results) == 1:
        paying = function_call("refund", {"order_id": "A-1", "amount": 25}, call_id="2")
        return ModelStep([said, paying])
    return ModelStep([said])


def main() -> None:
    set_tracing_disabled(True)
    model = ScriptedModel([ModelStep.respond(script)] * 3)
    agent = Agent(name="Support", model=model, tools=[look_up, refund])
    sayso = AskSayso(Approvals("support"))
    if PAUSED.exists():
        result = sayso.resume_sync(agent, PAUSED.read_text())
    else:
        result = sayso.start_sync(agent, "Refund order A-1.")

    if isinstance(result, Paused):
        PAUSED.write_text(result.to_string())
        print("Waiting for approval. Answer in the inbox, then run this again.")
    else:
        PAUSED.unlink(missing_ok=True)
        print(result.final_output)


if __name__ == "__main__":
    main()
