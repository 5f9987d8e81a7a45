"""The tools that a runbook's steps may use."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator

from ...domain.records import JsonObject
from ...domain.runbooks import AGENT_STEP
from ..agents.agents import App
from ..agents.tools import AnyTool, Tool
from ..expression_checks.shapes import Kind
from ..expressions.cel_values import as_text
from ..expressions.evaluation import Places
from ..pause.call_scope import CallScope

# An expression may give a number or an object where a command or a header needs text.
Text = Annotated[str, BeforeValidator(as_text)]
# For a union, whose other members are to judge a mapping or a list.
PlainText = Annotated[
    str, BeforeValidator(lambda given: given if isinstance(given, dict | list) else as_text(given))
]


class BuiltIn(Tool[..., Any]):
    """Its function takes the `CallScope` itself, as `scope`.

    Args:
        literal: Parameters that are run as code, and so may hold no expression.
        acts_on_the_machine: Whether only a worker started with `--allow-shell` runs it.
        is_harmless: Given its arguments, whether it may run again unasked after a crash.
        only_waits: Whether it does nothing but ask or sleep.
        outputs: The JSON type of each, if they are always the same ones.
        places: Given its `with`, where values are not simply text.
    """

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        *,
        literal: Collection[str] = (),
        acts_on_the_machine: bool = False,
        is_harmless: Callable[[JsonObject], bool] = lambda arguments: False,
        only_waits: bool = False,
        outputs: Mapping[str, Kind] | None = None,
        places: Callable[[JsonObject], Places] = lambda given: {},
    ) -> None:
        super().__init__(function)
        self.name = name
        self.literal = literal
        self.acts_on_the_machine = acts_on_the_machine
        self.is_harmless = is_harmless
        self.only_waits = only_waits
        self.outputs = outputs
        self.places = places

    @property
    def is_a_command(self) -> bool:
        return "env" in self.parameters.schema["properties"]

    def context_for(self, scope: CallScope) -> dict[str, Any]:
        return {"scope": scope}


def _agent(agent: str, prompt: Text) -> None:
    """Runs an agent to the end of its turn. This gives the step its parameters, and no more."""


def shown(*names: str) -> Callable[[JsonObject], Places]:
    return lambda given: {(name,): "shown" for name in names}


_AGENT = BuiltIn(
    AGENT_STEP, _agent, outputs={"text": "string", "output": "any"}, places=shown("prompt")
)


@dataclass(frozen=True)
class Catalog:
    app: App
    tools: dict[str, AnyTool]

    @classmethod
    def of(cls, app: App, built_in: Iterable[BuiltIn]) -> "Catalog":
        """A tool of the app wins, so that a new built-in step cannot change an old runbook."""
        tools: dict[str, AnyTool] = {tool.name: tool for tool in built_in}
        return cls(app, tools | app.tools | {AGENT_STEP: _AGENT})
