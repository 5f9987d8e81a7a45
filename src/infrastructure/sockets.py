"""Listening sockets and free TCP ports."""

import errno
import random
import socket
from collections.abc import Collection

from ..domain.errors import ConfigurationError

LOOPBACK = "127.0.0.1"
# Below the range that outgoing connections draw from, which could take a stopped server's port.
_PORTS = range(15_000, 32_000)


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        host.encode("idna")
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            fault = f"Port {port} is in use. Stop what is using it, or choose another with --port."
        else:
            fault = f"Cannot listen on {host}:{port}: {error.strerror}. Check --host and --port."
        raise ConfigurationError(fault) from None
    except UnicodeError:
        raise ConfigurationError("--host must be an address or a host's name.") from None


def is_free(port: int) -> bool:
    try:
        listen(LOOPBACK, port).close()
    except ConfigurationError:
        return False
    return True


def free_port(besides: Collection[int] = ()) -> int:
    shuffled = random.SystemRandom().sample(_PORTS, 200)
    return next(port for port in shuffled if port not in besides and is_free(port))


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
