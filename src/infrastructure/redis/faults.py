"""What an operator can do about each of Redis's errors."""

from redis import exceptions

from ...domain.errors import Unavailable

_THE_ADDRESS = "in SAYSO_REDIS_URL the host, the port, and rediss:// for TLS"


def unavailable(error: Exception) -> Unavailable:
    """The message is for any caller. The note, with the cause and the fix, is for operators."""
    outage = Unavailable("Redis cannot be reached.")
    outage.add_note(advice(error))
    return outage


def advice(error: Exception) -> str:
    # A pipeline's error repeats the command, which may hold a transcript.
    said = str(error).rpartition("of pipeline caused error: ")[2].rstrip(".")
    if isinstance(error, exceptions.ReadOnlyError):
        return "It is read-only. SAYSO_REDIS_URL must lead to the primary, and not to a replica."
    if isinstance(error, exceptions.AuthenticationError):
        return "It refuses the user or the password. Check them in SAYSO_REDIS_URL."
    if isinstance(error, exceptions.ClusterError | exceptions.AskError):
        return "It is in cluster mode. SAYSO_REDIS_URL must lead to a Redis that is not."
    if isinstance(error, exceptions.TimeoutError):
        return f"It did not answer in time. Check SAYSO_REDIS_TIMEOUT_SECONDS, and {_THE_ADDRESS}."
    if "CERTIFICATE_VERIFY_FAILED" in said:
        return (
            f"The cause: {said}. In SAYSO_REDIS_URL, name its authority's file with ssl_ca_certs. "
            "If it has none, as on Heroku, ssl_cert_reqs=none turns the check off."
        )
    if isinstance(error, exceptions.ResponseError):
        return f"The cause: {said}. Check SAYSO_REDIS_URL, and what its user may do."
    return f"The cause: {said}. Check that it is running, and {_THE_ADDRESS}."
