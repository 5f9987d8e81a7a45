"""The tool that release.yaml uses."""

from sayso import App, tool


@tool(idempotent=True)
async def deploy(server: str, checksum: str) -> str:
    """Put a build on a server."""
    # Call your deployment system here.
    return f"{server} runs {checksum}"


app = App(tools=[deploy])
