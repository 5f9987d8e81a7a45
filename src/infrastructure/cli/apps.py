"""Finds the user's app."""

import asyncio
import importlib
import os
import sys
import sysconfig
import traceback
from contextlib import aclosing
from pathlib import Path

from ...application.agents.agents import App, providers_of
from ...domain.errors import ConfigurationError, SaysoError
from ...domain.model_names import Provider
from ..models.environment import what_is_missing

_NOT_THE_USERS = (
    "<",
    f"{Path(__file__).parents[2]}{os.sep}",
    *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")),
)


def load_app(reference: str) -> App:
    module_name, _, attribute = reference.partition(":")
    if not attribute.isidentifier() or module_name.startswith(".") or _is_a_path(module_name):
        raise ConfigurationError(
            f"{reference} does not name an app. Write MODULE:ATTR: for `app` in shop/agent.py, "
            "that is shop.agent:app."
        )
    sys.path.insert(0, str(Path.cwd()))
    try:
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        raise ConfigurationError(_why_not_imported(module_name, error)) from None
    app = getattr(module, attribute, None)
    if not isinstance(app, App):
        raise ConfigurationError(
            f"{module_name} has no App named {attribute}. Define it: {attribute} = App(agents=[…])"
        )
    return app


async def check_provider(provider: Provider) -> None:
    """Builds its client, so that the SDK judges its own variables. It sends no request."""
    from ..models.providers import Providers

    if missing := what_is_missing(provider):
        raise ConfigurationError(missing)
    async with aclosing(Providers(timeout_seconds=1)) as providers:
        await providers.adapter(provider)


def require_providers(app: App) -> App:
    """It also loads their SDKs, so that the first turn does not wait for that."""
    for provider in providers_of(app):
        asyncio.run(check_provider(provider))
    return app


def _why_not_imported(module_name: str, error: BaseException) -> str:
    if isinstance(error, ModuleNotFoundError) and f"{module_name}.".startswith(f"{error.name}."):
        return f"There is no module {module_name} in {Path.cwd()} or among the installed packages."
    said = " ".join(str(error.msg if isinstance(error, SyntaxError) else error).split())
    if isinstance(error, SaysoError):
        return f"{_place_of(error)}: {said}"
    fix = f"For the traceback: python -c 'import {module_name}'"
    if isinstance(error, ModuleNotFoundError):
        fix = f"Install it for {sys.executable}."
    if isinstance(error, SystemExit):
        fix = 'Put what it does as a script under `if __name__ == "__main__":`.'
    fault = f"{type(error).__name__}: {said}".rstrip(".: ")
    return f"{module_name} cannot be imported. {_place_of(error)}: {fault}. {fix}"


def _place_of(error: BaseException) -> str:
    """The last line of the user's own code, or that of their module if it is installed."""
    if isinstance(error, SyntaxError) and error.filename and Path(error.filename).is_file():
        return f"{error.filename}, line {error.lineno}"
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(_NOT_THE_USERS)]
    modules = [frame for frame in frames if frame.name == "<module>"]
    frame = (own[-1:] or modules or frames)[0]
    return f"{frame.filename}, line {frame.lineno}"


def _is_a_path(module_name: str) -> bool:
    return not module_name or "/" in module_name or module_name.endswith(".py")
