"""Whether a JWT was signed by the provider, and is valid now. Bearer and ID tokens alike."""

from contextlib import suppress

import jwt

from ...domain.errors import Unauthenticated, Unavailable
from ...domain.records import JsonObject
from .key_set import KeySet

# No shared-secret algorithm: a public key would serve as the secret.
_ALGORITHMS = [
    *(f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)),
    "EdDSA",
]


async def signed_claims(token: str, keys: KeySet, leeway: float) -> JsonObject:
    """The caller checks the issuer and the audience."""
    try:
        return await _checked(token, keys, leeway)
    except jwt.ImmatureSignatureError:
        raise Unauthenticated(
            "This JWT is not valid yet. If it should be, Sayso's clock is behind the "
            "provider's by more than SAYSO_JWT_LEEWAY_SECONDS."
        ) from None
    except (jwt.PyJWTError, ValueError, OverflowError) as error:
        raise invalid(error) from None


def invalid(error: Exception) -> Unauthenticated:
    return Unauthenticated(f"This JWT is not valid: {str(error)[:100]}")


async def _checked(token: str, keys: KeySet, leeway: float) -> JsonObject:
    header = jwt.get_unverified_header(token)
    if header.get("alg") not in _ALGORITHMS:
        raise Unauthenticated("This JWT needs an RS, PS, ES or EdDSA signature.")
    # A provider's new key may have a new id, the old one's, or none.
    for listed in (keys.known, keys.latest):
        fitting = [key for key in await listed() if header.get("kid") in (key.key_id, None)]
        if claims := _decoded(token, fitting, leeway):
            return claims
    if not fitting and not keys.is_reachable:
        raise Unavailable(f"The identity provider's keys cannot be read ({keys.source}).")
    if "nonce" in header:
        raise Unauthenticated(
            "This JWT seems to be for Microsoft Graph, which alone can check it. Ask Entra ID "
            "for a scope of your own application, or send the ID token."
        )
    raise Unauthenticated(f"This JWT is not signed with a key that {keys.source} lists.")


def _decoded(token: str, keys: list[jwt.PyJWK], leeway: float) -> JsonObject | None:
    for key in keys:
        # Keys of different kinds may share an id, and the wrong kind raises the last two.
        with suppress(jwt.InvalidSignatureError, jwt.InvalidKeyError, TypeError):
            return jwt.decode(
                token,
                key.key,
                _ALGORITHMS,
                leeway=leeway,
                options={"require": ["exp"], "verify_aud": False},
            )
    return None
