"""Takes a server's URL apart, in the forms that hosts hand out.

No error repeats any of the URL, since in a malformed one any part may be the password.
"""

import re
import shlex
from dataclasses import dataclass, field
from urllib.parse import parse_qsl, unquote

_HOST = r"(?:\[[\w:.%]+\]|[\w.%~-]*)(?::\d{1,5})?"
_AFTER_THE_PASSWORD = re.compile(
    rf"(?P<hosts>{_HOST}(?:,{_HOST})*)(?:/(?P<path>[^/?#]*))?/?"
    r"(?:\?(?P<query>[\w.-]+=[^&]*(?:&+[\w.-]+=[^&]*)*&?|))?"
)
_ESCAPE_IT = "In a password, write @ as %40, / as %2F, ? as %3F and # as %23"


@dataclass(frozen=True)
class ServerUrl:
    scheme: str
    # As written: `host`, `host:port` or `[::1]:port`.
    hosts: list[str] = field(default_factory=list)
    path: str = ""
    # With `user` and `password`, wherever in the URL they stood.
    options: dict[str, str] = field(default_factory=dict, repr=False)


def postgres_url(text: str) -> ServerUrl:
    """A URL, also JDBC's or SQLAlchemy's, or libpq's `host=… dbname=…`."""
    text = text.strip()
    if found := re.fullmatch(r"(?:jdbc:)?postgres(?:ql)?(?:\+\w+)?://(.*)", text, re.S):
        return _split("postgresql", found[1])
    if re.match(r"[a-z_]+=", text):
        words = shlex.shlex(text, posix=True)
        words.whitespace_split, words.commenters = True, ""
        words.quotes = words.escapedquotes = "'"
        return ServerUrl("postgresql", options=_pairs(list(words)))
    raise ValueError("must start with postgresql://")


def redis_url(text: str) -> ServerUrl:
    """A URL, or Azure's `host:port,password=…,ssl=True`."""
    text = text.strip()
    if found := re.fullmatch(r"(?:redis|valkey)(s?)://(.*)", text, re.S):
        return _split(f"redis{found[1]}", found[2])
    if found := re.fullmatch(r"unix://(.*@)?(/[^?]*)(\?.*)?", text):
        options = _split("unix", f"{found[1] or ''}{found[3] or ''}").options
        return ServerUrl("unix", path=unquote(found[2]), options=options)
    if re.match(r"[\w.-]+:\d+,\w+=", text):
        host, *options_given = text.rstrip(",").split(",")
        return ServerUrl("redis", _hosts(host), options=_pairs(options_given))
    raise ValueError("must start with redis:// or rediss://")


def _split(scheme: str, rest: str) -> ServerUrl:
    """Hosts paste passwords in unescaped, so it ends at the first @ that a host can follow."""
    for start in (0, *(at.end() for at in re.finditer("@", rest))):
        found = _AFTER_THE_PASSWORD.fullmatch(rest, start)
        # In `me:12/ab@db.example`, what looks like a port and a database is the password.
        if found and not re.search(r"@.*[.:]", found["path"] or ""):
            user, _, password = rest[: max(start - 1, 0)].partition(":")
            signing_in = {"user": unquote(user), "password": unquote(password)}
            options = dict(parse_qsl(found["query"] or ""))
            options |= {name: value for name, value in signing_in.items() if value}
            return ServerUrl(scheme, _hosts(found["hosts"]), unquote(found["path"] or ""), options)
    raise ValueError(
        f"must look like {scheme}://USER:PASSWORD@HOST:PORT/DATABASE?OPTION=VALUE. {_ESCAPE_IT}"
    )


def _hosts(listed: str) -> list[str]:
    if any(not 0 < int(port) < 65536 for port in re.findall(r":(\d+)(?:,|$)", listed)):
        raise ValueError("has a port outside 1 to 65535")
    return [host for host in listed.split(",") if host]


def _pairs(words: list[str]) -> dict[str, str]:
    if not all(re.match(r"[\w.]+=", word) for word in words):
        raise ValueError("has a part that is not NAME=VALUE")
    return {name: value for name, _, value in (word.partition("=") for word in words) if value}
