"""Where the API is, and the token for it."""

import os
from pathlib import Path

from pydantic import HttpUrl, ValidationError

from ...domain.errors import ConfigurationError


def find_api(url: str | None, token: str | None, data_dir: Path | None = None) -> tuple[str, str]:
    """From the arguments, the environment, or a `sayso dev` in this directory or one above."""
    if data_dir is None:
        url, token = url or os.environ.get("SAYSO_URL"), token or os.environ.get("SAYSO_TOKEN")
    if not (url and token):
        dev = _variables_of_dev(data_dir)
        url = url or dev.get("SAYSO_URL")
        # Its token is never sent to another server.
        if url and url.rstrip("/") == dev.get("SAYSO_URL"):
            token = token or dev.get("SAYSO_TOKEN")
    if not url or not token:
        raise ConfigurationError(
            "No running `sayso dev` was found here. Start one, or set SAYSO_URL and SAYSO_TOKEN."
        )
    try:
        HttpUrl(url)
    except ValidationError:
        raise ConfigurationError("The URL must look like http://HOST:PORT.") from None
    if not (token.isascii() and token.isprintable()):
        raise ConfigurationError("The token has characters that no token has.")
    return url, token.strip()


def attach_to_dev() -> None:
    """Takes the settings of a `sayso dev` here, unless a database has been named."""
    if "SAYSO_DATABASE_URL" not in os.environ:
        os.environ.update(_variables_of_dev(None) | dict(os.environ))


def _variables_of_dev(data_dir: Path | None) -> dict[str, str]:
    here = Path.cwd()
    for folder in [data_dir] if data_dir else [path / ".sayso" for path in (here, *here.parents)]:
        file = folder / "env"
        # Another user's file could lead secrets to their own server.
        if os.path.isfile(file) and file.stat().st_uid == os.getuid():  # noqa: PTH113
            return dict(line.partition("=")[::2] for line in file.read_text().splitlines())
    return {}
