"""What the options of a database URL mean to Sayso, whichever client they were written for."""

import os
import re
from dataclasses import dataclass, field
from urllib.parse import quote, urlencode

from ...domain.errors import ConfigurationError
from ..server_url import ServerUrl, postgres_url
from .tls_options import secured

_FOR_THE_DRIVER = {
    *("user", "password", "passfile", "dbname", "database", "service", "krbsrvname", "gsslib"),
    *("sslmode", "sslrootcert", "sslcert", "sslkey", "sslpassword", "sslcrl", "sslnegotiation"),
    *("ssl_min_protocol_version", "ssl_max_protocol_version", "port"),
}
# JDBC's names, which like all names are compared in lower case.
_SYNONYMS = {
    "applicationname": "application_name",
    "channelbinding": "channel_binding",
    "connecttimeout": "connect_timeout",
    "currentschema": "search_path",
    "targetservertype": "target_session_attrs",
}
# They tune another client's pool, sockets or statements, and protect nothing.
_IGNORED = {
    *("keepalives", "keepalives_idle", "keepalives_interval", "keepalives_count"),
    *("tcp_user_timeout", "load_balance_hosts", "client_encoding", "gssdelegation"),
    *("sslcompression", "sslsni", "min_protocol_version", "max_protocol_version"),
    *("connection_limit", "pool_timeout", "socket_timeout", "statement_cache_size"),
    *("max_connection_lifetime", "max_idle_connection_lifetime", "prepared_statement_cache_size"),
    *("preparethreshold", "preparedstatementcachequeries", "preferquerymode", "stringtype"),
    *("logintimeout", "sockettimeout", "tcpkeepalive", "rewritebatchedinserts", "autosave"),
    *("loadbalancehosts", "hostrecheckseconds", "assumeminserverversion", "defaultrowfetchsize"),
    *("pool_max_conns", "pool_min_conns", "default_query_exec_mode", "binary_parameters"),
    *("supa", "workaround", "pool_mode", "uselibpqcompat", "pool", "encoding", "reconnect"),
}
_ANY_WRITABLE = ("any", "read-write", "primary", "master", "preferprimary")
_SETTING_IN_OPTIONS = re.compile(r"(?<!\S)(?:-c\s*|--)(?!cluster=)([\w.-]+)=((?:\\.|\S)*)")


@dataclass(frozen=True)
class Target:
    """Where and how to connect."""

    # The driver's URL for each host.
    urls: list[str] = field(repr=False)
    connect_seconds: float | None
    says_it_is_pooled: bool
    # What any pooler takes as a connection starts: the application's name, and what routes it.
    greeting: dict[str, str]
    # PostgreSQL's own, such as `statement_timeout`.
    settings: dict[str, str]
    replaces_channel_binding: bool


def target_of(url: str) -> Target:
    try:
        return _target(postgres_url(url))
    except ValueError as error:
        raise ConfigurationError(f"SAYSO_DATABASE_URL: {error}.") from None


def quoted_name(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def _target(url: ServerUrl) -> Target:
    given = {_SYNONYMS.get(n.lower(), n.lower()): value for n, value in url.options.items()}
    binding = given.pop("channel_binding", os.environ.get("PGCHANNELBINDING", "prefer"))
    given = secured({name: given[name] for name in given if name not in _IGNORED}, binding)
    _refuse_read_only(given)
    for_driver = {name: given.pop(name) for name in _FOR_THE_DRIVER & set(given)}
    hosts = _hosts(url, _host_option(url, given), for_driver)
    seconds, is_pooled = _connect_seconds(given), given.pop("pgbouncer", "").lower() == "true"
    name = given.pop("fallback_application_name", "sayso")
    greeting = {"application_name": given.pop("application_name", name)}
    options = given.pop("options", "")
    # Neon and Supabase put the name of the project there.
    if routing := _SETTING_IN_OPTIONS.sub("", options).strip():
        greeting["options"] = routing
    if (schema := given.pop("schema", "public")) != "public":
        given["search_path"] = quoted_name(schema)
    _refuse_misspelt_tls(given)
    path = url.path and f"/{quote(url.path, safe='')}"
    return Target(
        urls=[f"postgresql://{host}{path}?{urlencode(for_driver)}" for host in hosts],
        connect_seconds=seconds,
        says_it_is_pooled=is_pooled,
        greeting=greeting,
        settings=_settings_in(options) | given,
        replaces_channel_binding=binding == "require",
    )


def _host_option(url: ServerUrl, given: dict[str, str]) -> str:
    if "hostaddr" in given and (url.hosts or "host" in given):
        raise ValueError("Sayso takes a host or a hostaddr, and not both. Remove hostaddr")
    return given.pop("host", "") or given.pop("hostaddr", "")


def _hosts(url: ServerUrl, listed: str, for_driver: dict[str, str]) -> list[str]:
    """With none, the driver goes by `PGHOST` and its like."""
    if not listed:
        return url.hosts or [""]
    names = list(map(_as_in_a_url, listed.split(",")))
    # As for libpq, the option takes the place of the URL's own host, and keeps its port.
    own_ports = re.findall(r":(\d+)(?:,|$)", ",".join(url.hosts))
    ports = for_driver.pop("port", ",".join(own_ports)).split(",")
    if len(ports) not in (1, len(names)) or not all(re.fullmatch(r"\d{0,5}", p) for p in ports):
        raise ValueError("port must be one number, or one for each host")
    return [f"{n}:{p}" if p else n for n, p in zip(names, ports * len(names), strict=False)]


def _as_in_a_url(host: str) -> str:
    if host.startswith("/"):
        return quote(host, safe="")
    return f"[{host}]" if host.count(":") > 1 and not host.startswith("[") else host


def _refuse_misspelt_tls(given: dict[str, str]) -> None:
    """The server would refuse it too, but only once it had been sent the password."""
    for name in given:
        if name.startswith(("ssl", "tls")):
            raise ValueError(f"Sayso does not know the option {name}. For TLS, use sslmode")


def _refuse_read_only(given: dict[str, str]) -> None:
    if given.pop("target_session_attrs", "any").lower() not in _ANY_WRITABLE:
        raise ValueError("target_session_attrs must be read-write or any, since Sayso writes")
    for name in ("readonly", "replication"):
        if given.pop(name, "false").lower() not in ("false", "off", "no", "0"):
            raise ValueError(f"remove {name}, since Sayso needs a plain connection that can write")


def _connect_seconds(given: dict[str, str]) -> float | None:
    seconds = given.pop("connect_timeout", "0")
    if not re.fullmatch(r"\d+(\.\d+)?", seconds):
        raise ValueError("connect_timeout must be a number of seconds")
    return float(seconds) or None


def _settings_in(options: str) -> dict[str, str]:
    return {
        name.replace("-", "_").lower(): re.sub(r"\\(.)", r"\1", value)
        for name, value in _SETTING_IN_OPTIONS.findall(options)
    }
