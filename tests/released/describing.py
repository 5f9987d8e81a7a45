"""Describes whichever Sayso Python imports, which may be the checkout of an old release."""

import tomllib
from collections.abc import Iterable
from pathlib import Path

import sayso
from sayso.infrastructure import settings, temporal
from sayso.infrastructure.cli.main import main
from sayso.infrastructure.http.api import build_api
from tests.released.commands import describe_command
from tests.released.facts import Fact
from tests.released.python_names import describe_python
from tests.released.routes import describe_routes
from tests.released.settings import describe_settings
from tests.released.shown_imports import describe_imports
from tests.released.temporal import definitions_in, describe_temporal

CHECKOUT = Path(sayso.__file__).resolve().parents[1]


def current_version() -> str:
    """The installed metadata is stale from when the version is raised until the next install."""
    return tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["version"]


def describe(imports: Iterable[str]) -> Fact:
    for_clients = {name: Fact() for name in settings._CLIENT_VARIABLES}
    kinds = {
        "command": describe_command(main),
        "import": describe_imports(imports),
        "python": describe_python(),
        "route": describe_routes(build_api()),
        "setting": describe_settings(settings.Settings) | for_clients,
        "temporal": describe_temporal(definitions_in(temporal)),
    }
    return Fact(parts={kind: Fact(parts=parts) for kind, parts in kinds.items()})
