"""Which of PostgreSQL's errors pass, and what an operator can do about each."""

import socket
import ssl

import asyncpg
import sqlalchemy as sa

from ...domain.errors import Unavailable
from .url_options import Target

# SQLSTATEs that pass with time or an operator's help: connection, read-only after a failover,
# authorization, rollback, a missing privilege, resources, shutdown and I/O.
_PASSING = ("08", "25", "28", "3D", "40", "42501", "53", "55", "57", "58")
_FIXES = {
    "28P01": "Check the user and password in SAYSO_DATABASE_URL.",
    "28": "Check the user and sslmode in SAYSO_DATABASE_URL, and who the server lets in.",
    "3D": "Create it, or name another in SAYSO_DATABASE_URL.",
    "42501": "Grant that to the user in SAYSO_DATABASE_URL, or use the one that ran the migration.",
    "42704": "Remove that option from SAYSO_DATABASE_URL.",
    "42602": "Remove that option from SAYSO_DATABASE_URL.",
    "22023": "Correct that option in SAYSO_DATABASE_URL.",
    "53300": "Lower SAYSO_DATABASE_POOL_SIZE, or raise the server's limit.",
}


class ReadOnly(Exception):
    sqlstate = "25006"


def cause_of(error: BaseException) -> BaseException:
    return error.orig if isinstance(error, sa.exc.DBAPIError) and error.orig else error


def sqlstate_of(error: BaseException) -> str:
    return str(getattr(cause_of(error), "sqlstate", None) or "")


def is_read_only(error: BaseException) -> bool:
    return sqlstate_of(error) == ReadOnly.sqlstate


def is_passing(error: BaseException) -> bool:
    return (
        isinstance(cause_of(error), OSError | sa.exc.TimeoutError | asyncpg.InternalClientError)
        or getattr(error, "connection_invalidated", False)
        or sqlstate_of(error).startswith(_PASSING)
    )


def unavailable(error: BaseException, target: Target | None = None) -> Unavailable:
    """The message is for any caller. The note, with the cause and the fix, is for operators."""
    state = "is read-only" if is_read_only(error) else "cannot be reached"
    outage = Unavailable(f"PostgreSQL {state}.")
    outage.add_note(_advice(cause_of(error), target))
    return outage


def _advice(error: BaseException, target: Target | None) -> str:
    said = str(error).partition("\n")[0].rstrip(".") or type(error).__name__
    if is_read_only(error):
        return "SAYSO_DATABASE_URL must lead to the primary, and not to a replica."
    if isinstance(error, ssl.SSLCertVerificationError):
        asker = " for channel_binding=require" if target and target.replaces_channel_binding else ""
        return (
            f"Its certificate failed the check{asker}: {error.verify_message.rstrip('.')}. In "
            "SAYSO_DATABASE_URL, use the host that it names, and its authority as sslrootcert."
        )
    if isinstance(error, ssl.SSLError) or "rejected SSL upgrade" in said:
        return f"TLS failed: {said}. Check the port and the ssl options in SAYSO_DATABASE_URL."
    if isinstance(error, sa.exc.TimeoutError):
        return "Every connection is busy. Raise SAYSO_DATABASE_POOL_SIZE if that goes on."
    if isinstance(error, TimeoutError):
        return (
            "It did not answer in time. Check the host and port in SAYSO_DATABASE_URL, any "
            "firewall, and SAYSO_DATABASE_TIMEOUT_SECONDS."
        )
    if isinstance(error, socket.gaierror):
        return "Its host's name is not known. Check the host in SAYSO_DATABASE_URL."
    if isinstance(error, ConnectionError):
        return f"{said}. Check that it is running, and the host and port in SAYSO_DATABASE_URL."
    # PgBouncer gives all its errors one state.
    found = "28P01" if "authentication failed" in said else sqlstate_of(error)
    fixes = (fix for state, fix in _FIXES.items() if found.startswith(state))
    return f"The cause: {said}. {next(fixes, 'Check SAYSO_DATABASE_URL.')}"
