"""The real Claude Code program, in a home of its own, with a stand-in for its model."""

import asyncio
import json
import os
import uuid
from contextlib import asynccontextmanager
from importlib.util import find_spec
from pathlib import Path

from tests.support.claude import API_KEY, ClaudeStandIn, use
from tests.support.loopback import served

# Found without importing the SDK that bundles it, which is slow.
PROGRAM = Path(find_spec("claude_agent_sdk").origin).with_name("_bundled") / "claude"

_SWITCHED_OFF = (
    "CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC",
    "DISABLE_TELEMETRY",
    "DISABLE_ERROR_REPORTING",
    "DISABLE_AUTOUPDATER",
)


def shell(command, **more):
    return use("Bash", command=command, **more)


class Model(ClaudeStandIn):
    """It takes any request, since the rules are for those that Sayso writes."""

    def _denial(self, request):
        return None

    def _step_for(self, body, check):
        for message in body["messages"]:
            if isinstance(message["content"], str):
                message["content"] = [{"type": "text", "text": message["content"]}]
        return super()._step_for(body, check=lambda body: None)

    def _answer(self, body):
        # Claude Code joins replies that have the same id.
        response, own_id = super()._answer(body), f'"msg_{uuid.uuid4().hex}"'
        events = response.body_iterator
        response.body_iterator = (event.replace('"msg_1"', own_id) async for event in events)
        return response

    @property
    def heard(self):
        """All that its last call held, as one text."""
        return "\n".join(_texts(self.calls[-1]["messages"]))


def _texts(content):
    if isinstance(content, str):
        return [content]
    return [text for part in content for text in _texts(part.get("content", part.get("text", "")))]


class ClaudeCode:
    def __init__(self, folder, model, model_url):
        self.model = model
        self.project = folder / "project"
        self.config = folder / "home" / ".claude"
        for made in (self.project, self.config, folder / "tmp"):
            made.mkdir(parents=True)
        self.environment = {
            "PATH": os.defpath,
            "HOME": str(self.config.parent),
            "TMPDIR": str(folder / "tmp"),
            "CLAUDE_CONFIG_DIR": str(self.config),
            "ANTHROPIC_BASE_URL": model_url,
            "ANTHROPIC_API_KEY": API_KEY,
            **dict.fromkeys(_SWITCHED_OFF, "1"),
        }

    def configure(self, settings):
        (self.config / "settings.json").write_text(json.dumps(settings))

    def take_over(self, monkeypatch):
        """For the SDK, which hands all of this process's environment to the program."""
        for name in list(os.environ):
            if name.upper().startswith(("CLAUDE", "ANTHROPIC", "OTEL_")) or "PROXY" in name.upper():
                monkeypatch.delenv(name)
        for name, value in self.environment.items():
            monkeypatch.setenv(name, value)
        monkeypatch.chdir(self.project)

    @property
    def files(self):
        return sorted(file.name for file in self.project.iterdir())

    async def run(self, *arguments, **environment):
        """One prompt, with nobody at the terminal. Returns the result that it prints."""
        process = await asyncio.create_subprocess_exec(
            *(PROGRAM, "--print", "Go.", "--output-format=json", *arguments),
            cwd=self.project,
            env=self.environment | environment,
            stdin=asyncio.subprocess.DEVNULL,
            stdout=asyncio.subprocess.PIPE,
        )
        try:
            output, _ = await process.communicate()
        finally:
            if process.returncode is None:
                process.kill()
                await process.wait()
        return json.loads(output)


@asynccontextmanager
async def claude_code_in(folder):
    model = Model()
    async with served(model.asgi) as url:
        yield ClaudeCode(folder, model, url)
