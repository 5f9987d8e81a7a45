"""What each provider needs of a process. It imports no SDK."""

import os
import re
import sys
from importlib.util import find_spec

from ...domain.errors import ConfigurationError
from ...domain.model_names import Provider

WORKSPACE_VARIABLE = "ANTHROPIC_WORKSPACE_ID"

_ANTHROPIC_KEYS = ("ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN")
# One variable of each group must be set. A cloud's own credentials may come from anywhere.
_NEEDED: dict[Provider, list[tuple[str, ...]]] = {
    "anthropic": [_ANTHROPIC_KEYS],
    "bedrock": [("AWS_REGION", "AWS_DEFAULT_REGION", "AWS_PROFILE")],
    "vertex": [("CLOUD_ML_REGION",), ("ANTHROPIC_VERTEX_PROJECT_ID",)],
    "foundry": [
        ("ANTHROPIC_FOUNDRY_RESOURCE", "ANTHROPIC_FOUNDRY_BASE_URL"),
        ("ANTHROPIC_FOUNDRY_API_KEY",),
    ],
    "openai": [("OPENAI_API_KEY", "OPENAI_BASE_URL")],
    "openai-chat": [("OPENAI_API_KEY", "OPENAI_BASE_URL")],
}
# The extra, and the modules that it brings.
_EXTRAS: dict[Provider, tuple[str, list[str]]] = {
    "bedrock": ("bedrock", ["boto3"]),
    "vertex": ("vertex", ["google.auth", "requests"]),
    "openai": ("openai", ["openai"]),
    "openai-chat": ("openai", ["openai"]),
}
_KEYS = (
    *_ANTHROPIC_KEYS,
    *("ANTHROPIC_FOUNDRY_API_KEY", "OPENAI_API_KEY"),
    *("AWS_BEARER_TOKEN_BEDROCK", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"),
)
_READ_BY_THE_SDKS = {
    *_KEYS,
    *(name for groups in _NEEDED.values() for group in groups for name in group),
    *("ANTHROPIC_BASE_URL", "ANTHROPIC_BEDROCK_BASE_URL", "ANTHROPIC_VERTEX_BASE_URL"),
    *("OPENAI_ORG_ID", "OPENAI_PROJECT_ID", "GOOGLE_APPLICATION_CREDENTIALS"),
}


def has_anthropic_key() -> bool:
    return any(map(os.environ.get, _ANTHROPIC_KEYS))


def what_is_missing(provider: Provider) -> str | None:
    """With the fix."""
    extra, modules = _EXTRAS.get(provider, ("", []))
    if not all(map(_is_installed, modules)):
        return (
            f"Your agents' {provider}: models need Sayso's `{extra}` extra. Install it for "
            f'{sys.executable}: pip install ".[{extra}]" in a checkout.'
        )
    unset = [group for group in _NEEDED[provider] if not any(map(os.environ.get, group))]
    if not unset:
        return None
    if provider == "anthropic":
        return (
            "ANTHROPIC_API_KEY is not set, and your agents need it to reach Claude. Set it, or "
            "run `sayso dev` with no app to try the scripted demo."
        )
    return " ".join(
        f"{first} is not set, and your agents' {provider}: models need it. "
        f"Set {' or '.join(['it', *others])}."
        for first, *others in unset
    )


def unset_empty_variables() -> None:
    """An SDK would take one for an empty key or address. `KEY=` in an env file means neither."""
    for name in _READ_BY_THE_SDKS:
        if os.environ.get(name) == "":
            del os.environ[name]


def workspace_header() -> dict[str, str]:
    """The SDK reads the variable itself only for credentials that are not a key."""
    workspace = os.environ.get(WORKSPACE_VARIABLE, "").strip() if has_anthropic_key() else ""
    if not re.fullmatch(r"[\w-]*", workspace, re.ASCII):
        raise ConfigurationError(
            f"{WORKSPACE_VARIABLE} must be a workspace's id, like wrkspc_01Ab."
        )
    return {"anthropic-workspace-id": workspace} if workspace else {}


def without_keys(text: str) -> str:
    """A gateway may repeat a key that it refuses. A short one is a placeholder, maybe a word."""
    for name in _KEYS:
        if len(key := os.environ.get(name, "").strip()) >= 8:
            text = text.replace(key, "[key]")
    return text


def _is_installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except ModuleNotFoundError:
        return False
