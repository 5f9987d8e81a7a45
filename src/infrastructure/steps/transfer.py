"""`file/transfer`: between paths on the worker, or between one and a URL."""

import hashlib
import uuid
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing
from pathlib import Path
from typing import Annotated

import anyio
import httpx2
from pydantic import Field

from ...application.pause.call_scope import CallScope
from ...application.runbooks.step_tools import BuiltIn, Text
from ...domain.errors import ToolFailed
from ...domain.records import JsonObject
from .http_client import Headers, http_client, origin_of, url_from

_CHUNK_BYTES = 1024 * 1024


async def transfer(
    scope: CallScope,
    source: Text,
    destination: Text,
    headers: Headers | None = None,
    sha256: Text | None = None,
    mode: Annotated[str, Field(pattern=r"^(0o|0)?[0-7]{3}$")] | None = None,
    max_bytes: Annotated[int, Field(ge=0)] = 10 * 1024**3,
) -> JsonObject:
    if _is_a_url(source) and _is_a_url(destination):
        raise ToolFailed("One of `source` and `destination` must be a path.")
    try:
        if _is_a_url(destination):
            return await _upload(
                scope, _Checked(_file(source), sha256, max_bytes), source, destination, headers
            )
        chunks = _download(scope, source, headers) if _is_a_url(source) else _file(source)
        return await _save(_Checked(chunks, sha256, max_bytes), source, destination, mode)
    except httpx2.HTTPError as error:
        raise ToolFailed(f"The transfer failed: {type(error).__name__}") from None
    except OSError as error:
        raise ToolFailed(f"The transfer failed: {error}") from None


class _Checked:
    def __init__(self, chunks: AsyncGenerator[bytes], sha256: str | None, max_bytes: int) -> None:
        self._chunks, self._expected, self._max_bytes = chunks, sha256, max_bytes
        self.outputs: JsonObject = {}

    async def __aiter__(self) -> AsyncIterator[bytes]:
        digest, size = hashlib.sha256(), 0
        async with aclosing(self._chunks):
            async for chunk in self._chunks:
                if (size := size + len(chunk)) > self._max_bytes:
                    raise ToolFailed(f"The file is over {self._max_bytes} bytes (`max-bytes`).")
                digest.update(chunk)
                yield chunk
        self.outputs = {"bytes": size, "sha256": digest.hexdigest()}
        if self._expected and self._expected.lower() != digest.hexdigest():
            raise ToolFailed(f"The file's SHA-256 is {digest.hexdigest()}, and not the one given.")


def _is_a_url(place: str) -> bool:
    return place.startswith(("http://", "https://"))


async def _file(path: str) -> AsyncGenerator[bytes]:
    async with await anyio.open_file(await anyio.Path(path).expanduser(), "rb") as file:
        while chunk := await file.read(_CHUNK_BYTES):
            yield chunk


async def _download(
    scope: CallScope, url: str, headers: dict[str, str] | None
) -> AsyncGenerator[bytes]:
    # A redirect would take the headers, which may hold a key, to another server.
    async with (
        http_client(scope) as http,
        http.stream(
            "GET", url_from(url), headers=headers, follow_redirects=not headers
        ) as response,
    ):
        _check(response)
        async for chunk in response.aiter_bytes(_CHUNK_BYTES):
            yield chunk


async def _save(checked: _Checked, source: str, destination: str, mode: str | None) -> JsonObject:
    """Whole or not at all."""
    target = await anyio.Path(destination).expanduser()
    if destination.endswith("/") or await target.is_dir():
        target /= Path(httpx2.URL(source).path if _is_a_url(source) else source).name
    await target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".sayso-{uuid.uuid4().hex}")
    if mode:
        bits = int(mode[-3:], 8)
    else:
        bits = (
            0o644
            if _is_a_url(source)
            else (await (await anyio.Path(source).expanduser()).stat()).st_mode
        )
    try:
        await draft.touch(mode=0o600)
        async with await draft.open("wb") as file:
            async for chunk in checked:
                await file.write(chunk)
        await draft.chmod(bits & 0o777)
        await draft.replace(target)
    finally:
        Path(draft).unlink(missing_ok=True)  # noqa: ASYNC240
    return {"destination": str(target), **checked.outputs}


async def _upload(
    scope: CallScope, checked: _Checked, source: str, url: str, headers: dict[str, str] | None
) -> JsonObject:
    # Checked first, since what has been sent cannot be taken back.
    async for _ in checked:
        pass
    length = {"Content-Length": str(checked.outputs["bytes"])}
    async with (
        http_client(scope) as http,
        http.stream(
            "PUT", url_from(url), content=_file(source), headers=length | (headers or {})
        ) as response,
    ):
        _check(response)
    return {"destination": url.partition("?")[0], **checked.outputs}


def _check(response: httpx2.Response) -> None:
    if not response.is_success:
        raise ToolFailed(f"{origin_of(response.url)} answered {response.status_code}.")


TRANSFER_STEP = BuiltIn(
    "file/transfer",
    transfer,
    acts_on_the_machine=True,
    is_harmless=lambda _: True,
    outputs={"destination": "string", "bytes": "number", "sha256": "string"},
    places=lambda given: {("source",): "url", ("destination",): "url"},
)
