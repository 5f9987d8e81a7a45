"""Finds the user's app."""

import importlib
import os
import sys
from pathlib import Path

from ...application.agents import App
from ...domain.errors import ConfigurationError


def load_app(reference: str) -> App:
    """An error inside the user's module keeps its traceback."""
    module_name, _, attribute = reference.partition(":")
    if not attribute.isidentifier() or module_name.startswith(".") or _is_a_path(module_name):
        raise ConfigurationError(
            f"{reference} does not name an app. Write MODULE:ATTR: for `app` in shop/agent.py, "
            "that is shop.agent:app."
        )
    sys.path.insert(0, str(Path.cwd()))
    try:
        module = importlib.import_module(module_name)
    except ModuleNotFoundError as error:
        if not f"{module_name}.".startswith(f"{error.name}."):
            raise
        raise ConfigurationError(
            f"There is no module {module_name} in {Path.cwd()} or among the installed packages."
        ) from None
    app = getattr(module, attribute, None)
    if not isinstance(app, App):
        raise ConfigurationError(
            f"{module_name} has no App named {attribute}. Define it: {attribute} = App(agents=[…])"
        )
    return app


def has_model_key() -> bool:
    return bool(os.environ.get("ANTHROPIC_API_KEY") or os.environ.get("ANTHROPIC_AUTH_TOKEN"))


def require_model_key(app: App) -> App:
    if app.agents and not has_model_key():
        raise ConfigurationError(
            "ANTHROPIC_API_KEY is not set, and your agents need it to reach Claude. Set it, or "
            "run `sayso dev` with no app to try the scripted demo."
        )
    return app


def _is_a_path(module_name: str) -> bool:
    return not module_name or "/" in module_name or module_name.endswith(".py")
