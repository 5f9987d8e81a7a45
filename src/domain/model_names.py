"""`PROVIDER:MODEL`: how an agent names its model."""

import re
from typing import Literal, NamedTuple, get_args

from .errors import ConfigurationError

Provider = Literal["anthropic", "bedrock", "vertex", "foundry", "openai", "openai-chat"]
PROVIDERS: tuple[Provider, ...] = get_args(Provider)


class ModelName(NamedTuple):
    provider: Provider
    # As the provider knows it.
    name: str


def model_name(given: str) -> ModelName:
    """One without a provider is Anthropic's. It may hold a colon, as Bedrock's ids do."""
    prefix, colon, name = given.partition(":")
    if not colon or prefix not in PROVIDERS:
        return ModelName("anthropic", given)
    if not re.fullmatch(r"\S+", name):
        raise ConfigurationError(f"{given!r} names no model. Write {prefix}:MODEL, with no space.")
    return ModelName(prefix, name)
