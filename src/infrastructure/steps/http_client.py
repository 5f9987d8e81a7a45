"""What the steps that use HTTP share: the client, the hosts that it may reach, and headers."""

import re
import ssl
from functools import cache
from typing import Annotated

import httpx2
from pydantic import AfterValidator

from ...application.pause.call_scope import CallScope
from ...application.runbooks.step_tools import Text
from ...domain.errors import ToolFailed

_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_HEADER_VALUE = re.compile(r"[\t -~]*")


def sendable(headers: dict[str, str]) -> dict[str, str]:
    """Without the space or line break at either end, which a file or a paste adds."""
    for name, value in headers.items():
        if not _HEADER_NAME.fullmatch(name):
            raise ValueError(f"{name!r} is not the name of a header")
        if not _HEADER_VALUE.fullmatch(value.strip()):
            raise ValueError(
                f"the header {name} can hold only one line of ASCII. Send this in the body or the "
                "query, or encode it as the service asks"
            )
    return {name: value.strip() for name, value in headers.items()}


Headers = Annotated[dict[str, Text], AfterValidator(sendable)]


@cache
def _trust() -> ssl.SSLContext:
    """Loading the certificates takes longer than most requests."""
    return httpx2.create_ssl_context()


def http_client(scope: CallScope) -> httpx2.AsyncClient:
    allowed = scope.attempt.limits.step_allowed_hosts

    async def check(request: httpx2.Request) -> None:
        """For each that goes out, and so also for a redirect or a poll."""
        if allowed and not any(_fits(request.url, pattern) for pattern in allowed):
            host = request.url.netloc.decode()
            raise ToolFailed(f"The host {host} is not among SAYSO_STEP_ALLOWED_HOSTS.")

    # The step's own timeout is the limit.
    return httpx2.AsyncClient(verify=_trust(), timeout=None, event_hooks={"request": [check]})


def _fits(url: httpx2.URL, pattern: str) -> bool:
    name, port = pattern.lower(), ""
    if found := re.fullmatch(r"(.+):([0-9]+)", name):
        name, port = found.groups()
    if port and int(port) != (url.port or (443 if url.scheme == "https" else 80)):
        return False
    host = url.raw_host.decode().lower().removesuffix(".")
    return host.endswith(name[1:]) if name.startswith("*.") else host == name.strip("[]")


def url_from(text: str) -> httpx2.URL:
    try:
        return httpx2.URL(text.strip())
    except httpx2.InvalidURL as error:
        raise ToolFailed(f"The URL cannot be used: {error}") from None


def origin_of(url: httpx2.URL) -> str:
    return f"{url.scheme}://{url.netloc.decode()}"
