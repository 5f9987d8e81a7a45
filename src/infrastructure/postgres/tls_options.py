"""The security options of a database URL. Each is kept, made stricter or refused by name."""

import os
import ssl

from ..tls_files import check_authority, check_identity

_MODES = ("disable", "allow", "prefer", "require", "verify-ca", "verify-full")
# Other clients' words for them.
_SPELLINGS = {"true": "require", "1": "require", "no-verify": "require"}
_SPELLINGS |= {"false": "disable", "0": "disable"}
# What the driver cannot do, with the values that ask for nothing.
_UNSUPPORTED = {
    "gssencmode": ("disable", "prefer"),
    "sslcertmode": ("allow",),
    "sslaccept": ("accept_invalid_certs",),
    "sslfactory": ("org.postgresql.ssl.NonValidatingFactory",),
    **dict.fromkeys(("require_auth", "requireauth", "requirepeer", "sslcrldir"), ()),
    **dict.fromkeys(("sslidentity", "sslhostnameverifier"), ()),
}
_CHECKS_IN_FULL = {"sslaccept": "strict", "sslfactory": "org.postgresql.ssl.DefaultJavaSSLFactory"}


def secured(options: dict[str, str], channel_binding: str) -> dict[str, str]:
    """The same options, with those on security in the driver's own terms."""
    given = dict(options)
    if channel_binding not in ("disable", "prefer", "require"):
        raise ValueError("channel_binding must be disable, prefer or require")
    # The least mode that each option needs.
    needs: dict[str, str] = {
        name: _mode(name, given.pop(name)) for name in ("ssl", "requiressl") if name in given
    }
    for name, value in _CHECKS_IN_FULL.items():
        if given.get(name) == value:
            needs[f"{name}={given.pop(name)}"] = "verify-full"
    # The driver cannot bind a channel. Checking the certificate stops the same interception.
    if channel_binding == "require":
        needs["channel_binding=require"] = "verify-full"
    authority = given.get("sslrootcert") or os.environ.get("PGSSLROOTCERT")
    if authority == "system":
        needs["sslrootcert=system"] = "verify-full"
    _refuse_unsupported(given)

    if mode := _strictest(given.get("sslmode"), needs):
        given["sslmode"] = mode
    _find_files(given, authority)
    return given


def _find_files(given: dict[str, str], authority: str | None) -> None:
    mode = given.get("sslmode")
    # Unlike pathlib's, these bear a user who has no home, or may not enter it.
    has_default = os.path.exists(os.path.expanduser("~/.postgresql/root.crt"))  # noqa: PTH110, PTH111
    has_own = authority or has_default or "service" in given
    if authority == "system" or (mode == "verify-full" and not has_own):
        given["sslrootcert"] = _system_authorities()
    elif mode in _MODES[3:]:
        if mode == "verify-ca" and not has_own:
            raise ValueError("sslmode=verify-ca needs sslrootcert, the file of your authority")
        check_authority("sslrootcert", authority)
    identity = (given.get("sslcert"), given.get("sslkey", os.environ.get("PGSSLKEY")))
    if identity[1]:
        check_identity("sslcert and sslkey", *identity, given.get("sslpassword", ""))


def _mode(name: str, value: str) -> str:
    mode = _SPELLINGS.get(value.lower(), value.lower().replace("_", "-"))
    if mode not in _MODES:
        raise ValueError(f"{name} must be one of {', '.join(_MODES)}")
    return mode


def _strictest(stated: str | None, needs: dict[str, str]) -> str | None:
    stated = stated and _mode("sslmode", stated)
    for name, least in needs.items():
        if stated == "disable" and least != "disable":
            raise ValueError(f"{name} needs TLS, which sslmode turns off. Remove one of them")
    if needs and not stated and (inherited := os.environ.get("PGSSLMODE")):
        stated = _mode("PGSSLMODE", inherited)
    return max(filter(None, (stated, *needs.values())), key=_MODES.index, default=None)


def _refuse_unsupported(given: dict[str, str]) -> None:
    for name, harmless in _UNSUPPORTED.items():
        if name in given and given.pop(name) not in harmless:
            raise ValueError(
                f"Sayso cannot do what {name} asks. Remove it, and use sslmode=verify-full to be "
                "sure of the server"
            )


def _system_authorities() -> str:
    if file := ssl.get_default_verify_paths().cafile:
        return file
    raise ValueError(
        "this system has no file of trusted authorities to check the server's certificate with. "
        "Install ca-certificates, or name one with sslrootcert"
    )
