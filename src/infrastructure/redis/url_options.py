"""What the options of a Redis URL mean to Sayso, whichever client they were written for."""

from typing import Any
from urllib.parse import quote, urlencode

from redis.asyncio.connection import URL_QUERY_ARGUMENT_PARSERS, parse_url

from ...domain.errors import ConfigurationError
from ..server_url import ServerUrl, redis_url
from ..tls_files import check_authority, check_identity

_FOR_THE_CLIENT = {
    *URL_QUERY_ARGUMENT_PARSERS,
    *("username", "password", "client_name", "lib_name", "lib_version"),
    *("ssl_ca_certs", "ssl_ca_data", "ssl_ca_path", "ssl_cert_reqs", "ssl_ciphers"),
    *("ssl_certfile", "ssl_keyfile", "ssl_password"),
}
_SYNONYMS = {"user": "username", "tls": "ssl", "database": "db", "defaultdatabase": "db"}
# They tune another client, or would change the replies that Sayso reads. None protects anything.
_IGNORED = {
    *("decode_responses", "legacy_responses", "encoding", "encoding_errors", "family"),
    *("abortconnect", "allowadmin", "connecttimeout", "connectretry", "synctimeout", "keepalive"),
    *("dial_timeout", "read_timeout", "write_timeout", "pool_size", "max_retries"),
}


def connection_options(url: str) -> dict[str, Any]:
    try:
        return _options(redis_url(url))
    except ValueError as error:
        raise ConfigurationError(f"SAYSO_REDIS_URL: {str(error).rstrip('.')}.") from None


def _options(url: ServerUrl) -> dict[str, Any]:
    given = {_SYNONYMS.get(n.lower(), n.lower()): value for n, value in url.options.items()}
    given = {name: value for name, value in given.items() if name not in _IGNORED}
    scheme = _scheme(url.scheme, given.pop("ssl", None))
    for name in given:
        if name not in _FOR_THE_CLIENT:
            raise ValueError(f"Sayso does not know the option {name}. Remove it")
        if name.startswith("ssl_") and scheme != "rediss":
            raise ValueError(f"{name} needs TLS, so the URL must start with rediss://")
    if len(url.hosts) > 1:
        raise ValueError("must name one host, the primary. Sentinel and Cluster are not supported")
    if scheme != "unix" and url.path and not url.path.isdecimal():
        raise ValueError("the database after the port must be a number, such as /0")
    if given.get("protocol", "3") not in ("2", "3"):
        raise ValueError("protocol must be 2 or 3")
    _check_tls(given)
    place = f"{''.join(url.hosts)}/{quote(url.path.lstrip('/'))}"
    return dict(parse_url(f"{scheme}://{place}?{urlencode(given)}"))


def _scheme(written: str, wants_tls: str | None) -> str:
    if wants_tls is None or (wants_tls.lower() in ("false", "0") and written != "rediss"):
        return written
    if wants_tls.lower() in ("true", "1", "require") and written != "unix":
        return "rediss"
    raise ValueError(f"ssl does not agree with {written}://. Remove it, and use rediss:// for TLS")


def _check_tls(given: dict[str, str]) -> None:
    if "ssl_cert_reqs" in given:
        # Celery's spelling is CERT_NONE.
        given["ssl_cert_reqs"] = given["ssl_cert_reqs"].lower().removeprefix("cert_")
        if given["ssl_cert_reqs"] not in ("required", "optional", "none"):
            raise ValueError("ssl_cert_reqs must be required, optional or none")
    check_authority("ssl_ca_certs", given.get("ssl_ca_certs"))
    if "ssl_keyfile" in given and "ssl_certfile" not in given:
        raise ValueError("ssl_keyfile needs ssl_certfile")
    identity = (given.get("ssl_certfile"), given.get("ssl_keyfile"), given.get("ssl_password", ""))
    check_identity("ssl_certfile and ssl_keyfile", *identity)
