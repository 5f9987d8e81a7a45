"""The agent that fix-bugs.yaml uses. It can reach only the files under WORKSPACE."""

import os
from pathlib import Path

from sayso import Agent, App, tool


def inside_the_workspace(path: str) -> Path:
    file = Path(path).resolve()
    if not file.is_relative_to(Path(os.environ["WORKSPACE"]).resolve()) or ".git" in file.parts:
        raise PermissionError(f"{path} is outside the workspace.")
    return file


@tool(idempotent=True)
def read(path: str) -> str:
    """Read a file, or list a directory, by its absolute path."""
    file = inside_the_workspace(path)
    return "\n".join(entry.name for entry in file.iterdir()) if file.is_dir() else file.read_text()


@tool(idempotent=True)
def write(path: str, text: str) -> None:
    """Replace a file, by its absolute path."""
    inside_the_workspace(path).write_text(text)


fixer = Agent("fixer", instructions="Make the smallest change that fixes it.", tools=[read, write])
app = App(agents=[fixer])
