"""TLS in front of the embedded servers, which are built without it."""

import asyncio
import ssl
from contextlib import asynccontextmanager, suppress
from urllib.parse import urlsplit

import hpack

_HTTP2_PREFACE_BYTES, _HEADERS_FRAME = 24, 1


async def _pipe(reader, writer, copy):
    with suppress(OSError):
        while chunk := await reader.read(65536):
            copy += chunk
            writer.write(chunk)
    writer.transport.abort()


@asynccontextmanager
async def behind_tls(server, authority, *, wants_a_certificate=False):
    """Gives its port, and what each client has sent."""
    context, sent, tasks = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), [], []
    authority.issue_cert("127.0.0.1").configure_cert(context)
    context.set_alpn_protocols(["h2"])
    if wants_a_certificate:
        authority.configure_trust(context)
        context.verify_mode = ssl.CERT_REQUIRED
    is_postgres = server.address.startswith("postgres")
    port = urlsplit(server.address if "//" in server.address else f"//{server.address}").port

    async def serve(reader, writer):
        tasks.append((asyncio.current_task(), writer))
        with suppress(OSError):
            if is_postgres:
                await reader.readexactly(8)
                writer.write(b"S")
                await writer.start_tls(context)
            from_server, to_server = await asyncio.open_connection("127.0.0.1", port)
            sent.append(bytearray())
            await asyncio.gather(
                _pipe(reader, to_server, sent[-1]), _pipe(from_server, writer, bytearray())
            )

    listener = await asyncio.start_server(
        serve, "127.0.0.1", 0, ssl=None if is_postgres else context
    )
    try:
        yield listener.sockets[0].getsockname()[1], sent
    finally:
        listener.close()
        for task, writer in tasks:
            writer.transport.abort()
            await task


def first_headers(sent):
    """Of an HTTP/2 connection."""
    rest = bytes(sent[_HTTP2_PREFACE_BYTES:])
    while rest[3] != _HEADERS_FRAME:
        rest = rest[9 + int.from_bytes(rest[:3]) :]
    return dict(hpack.Decoder().decode(rest[9 : 9 + int.from_bytes(rest[:3])]))
