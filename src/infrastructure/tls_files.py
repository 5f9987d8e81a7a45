"""Certificate files are tried at the start, since a client's later error does not name them."""

import ssl
from pathlib import Path


def check_authority(name: str, file: str | Path | None) -> None:
    """Raises a `ValueError` that calls the file `name`."""
    try:
        if file:
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(file)
    except ssl.SSLError:
        raise ValueError(f"{name} must name a file of PEM certificates") from None
    except OSError as error:
        raise ValueError(f"{name} names a file that cannot be read: {error.strerror}") from None


def check_identity(
    names: str, certificate: str | Path | None, key: str | Path | None, password: str = ""
) -> None:
    try:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            # As a function, so that OpenSSL never asks at the terminal.
            context.load_cert_chain(certificate, key, lambda: password)
    except ssl.SSLError:
        raise ValueError(
            f"{names} must name a PEM certificate and its own key, which Sayso can decrypt"
        ) from None
    except OSError as error:
        raise ValueError(f"{names} name a file that cannot be read: {error.strerror}") from None
