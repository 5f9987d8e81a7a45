"""How every contestant's tool tells the harness that it has started."""

import os
import socket
import time

_socket = socket.socket(type=socket.SOCK_DGRAM)


def report(tag):
    """The monotonic clock is shared by all processes of a machine."""
    address = ("127.0.0.1", int(os.environ["BENCH_REPORT_PORT"]))
    _socket.sendto(f"{tag} {time.monotonic()}".encode(), address)
