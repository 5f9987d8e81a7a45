"""Claude in the three clouds. The SDK signs each request, and looks for credentials in a thread."""

from importlib import import_module

import anthropic

from ..errors import Service
from .claude import Claude


class Bedrock(Claude):
    service = Service("Bedrock", "the AWS credentials, and their access to this model")
    client_class = anthropic.AsyncAnthropicBedrock

    def __init__(self, timeout_seconds: float) -> None:
        # With a bearer token, the SDK would first import it on the event loop, to read a stream.
        import_module("boto3")
        super().__init__(timeout_seconds)


class Vertex(Claude):
    service = Service("Vertex", "the Google credentials, and their access to this model")
    client_class = anthropic.AsyncAnthropicVertex


class Foundry(Claude):
    service = Service("Foundry", "ANTHROPIC_FOUNDRY_API_KEY")
    client_class = anthropic.AsyncAnthropicFoundry
