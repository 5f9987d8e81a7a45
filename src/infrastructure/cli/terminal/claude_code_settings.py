"""`sayso claude-code`: the settings that have Claude Code ask Sayso before it uses a tool."""

import json
import re
from urllib.parse import urlencode, urlsplit

import click

from ....domain.errors import ConfigurationError
from ...client.address import find_api

# Monitor runs shell commands too.
_MATCHER = "^(Bash|PowerShell|Monitor|Edit|MultiEdit|Write|NotebookEdit|mcp__.*)$"
# So that it is Sayso that ends a wait, in words that tell the model how to go on.
_MARGIN_SECONDS = 30


def _variable(context: click.Context, option: click.Parameter, name: str) -> str:
    # Claude Code fills in no other names. It also keeps out a token that is given by mistake.
    if not re.fullmatch(r"[A-Z_][A-Z0-9_]*", name):
        raise click.BadParameter("Give a variable's name in capitals, not the token itself.")
    return name


def _pattern(context: click.Context, option: click.Parameter, matcher: str) -> str:
    # To Claude Code a broken one matches nothing, so no call would be asked about.
    try:
        re.compile(".*" if matcher == "*" else matcher)
    except re.error as error:
        raise click.BadParameter(f"It is not a regular expression: {error}.") from None
    return matcher


@click.command("claude-code")
@click.option("--url", help="The API.  [default: SAYSO_URL, or the sayso dev here]")
@click.option(
    "--matcher",
    default=_MATCHER,
    callback=_pattern,
    help="A pattern for the names of the tools to ask about, or * for all.  "
    "[default: shell commands, file edits and MCP tools]",
)
@click.option(
    "--wait",
    type=click.IntRange(0, 86_400),
    default=600,
    show_default=True,
    help="Seconds to hold a call. Then Claude is told to make it again.",
)
@click.option(
    "--event",
    type=click.Choice(["PreToolUse", "PermissionRequest"]),
    default="PreToolUse",
    show_default=True,
    help="PermissionRequest asks only where Claude Code would prompt.",
)
@click.option("--agent", help="The name that approvers see.  [default: claude-code]")
@click.option("--project", help="The project that the requests belong to.")
@click.option(
    "--token-variable",
    default="SAYSO_TOKEN",
    show_default=True,
    callback=_variable,
    help="The environment variable in which Claude Code finds its ask-only token.",
)
def claude_code(
    url: str | None, matcher: str, wait: int, event: str, token_variable: str, **names: str | None
) -> None:
    """Print the settings that make Claude Code ask Sayso. They hold no token."""
    query = {"wait": wait} | {option: name for option, name in names.items() if name}
    hook = {
        "type": "http",
        "url": f"{_api(url)}/v1/hooks/claude-code?{urlencode(query)}",
        "headers": {"Authorization": f"Bearer ${token_variable}"},
        "allowedEnvVars": [token_variable],
        "timeout": wait + _MARGIN_SECONDS,
        # Without it, the tool runs whenever Sayso is down or refuses the token.
        "onFailure": "block",
    }
    click.echo(json.dumps({"hooks": {event: [{"matcher": matcher, "hooks": [hook]}]}}, indent=2))


def _api(given: str | None) -> str:
    url, _ = find_api(given, token="none is needed")
    parts = urlsplit(url)
    if "@" in parts.netloc or parts.query or parts.fragment:
        raise ConfigurationError("The URL must have no password, query or fragment.")
    return parts.geturl().rstrip("/")
