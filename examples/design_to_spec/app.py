"""The agent and the tool that design-to-spec.yaml uses."""

from sayso import Agent, App, tool


@tool(idempotent=True)
def assemble(title: str, sections: list[str]) -> str:
    """Join sections into one document."""
    return "\n\n".join([f"# {title}", *sections])


analyst = Agent("analyst", instructions="Describe a UI component's properties and states.")
app = App(agents=[analyst], tools=[assemble])
