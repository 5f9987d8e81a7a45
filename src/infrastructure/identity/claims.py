"""Whether a JWT's claims let its bearer in, and as whom. Its signature has been checked."""

import json
import logging
from collections.abc import Iterable
from typing import Any

from pydantic import ValidationError

from ...domain.errors import Unauthenticated
from ...domain.records import JsonObject
from ...domain.users import DEFAULT_TENANT, User, is_email_address
from ..settings import Settings

log = logging.getLogger(__name__)

# OAuth writes these lists with spaces.
_SCOPES = ("scope", "scp")
_GOOGLE = {"accounts.google.com", "https://accounts.google.com"}


def warn_if_open_to_all(issuers: Iterable[str], settings: Settings) -> None:
    is_narrowed = settings.jwt_required_claims or settings.jwt_tenant_claim
    if _GOOGLE.intersection(issuers) and not is_narrowed:
        log.warning("Any Google account may sign in. Put `hd` in SAYSO_JWT_REQUIRED_CLAIMS.")


def require_bearer_is_ours(claims: JsonObject, settings: Settings) -> None:
    if claims.get("iss") not in settings.jwt_issuer:
        raise _mismatch("iss", claims.get("iss"), "SAYSO_JWT_ISSUER")
    # Cognito's access tokens name their app in `client_id`.
    by_client = "aud" not in claims and claims.get("token_use") == "access"
    _require(
        claims, "client_id" if by_client else "aud", settings.jwt_audience, "SAYSO_JWT_AUDIENCE"
    )


def require_id_token_is_ours(claims: JsonObject, issuer: str, client_id: str, nonce: str) -> None:
    if claims.get("iss") != issuer:
        raise _mismatch("iss", claims.get("iss"), "SAYSO_OIDC_ISSUER")
    for name in ["aud", "azp"] if "azp" in claims else ["aud"]:
        _require(claims, name, client_id, "SAYSO_OIDC_CLIENT_ID")
    if claims.get("nonce") != nonce:
        raise Unauthenticated("The ID token's `nonce` is not the one that this sign-in sent.")


def lacks_rights(claims: JsonObject, settings: Settings) -> bool:
    """Whether a claim is missing that says who they are, or what they may do."""
    names = [settings.jwt_user_claim, settings.jwt_groups_claim, settings.jwt_tenant_claim]
    wanted = [*filter(None, names), *settings.jwt_required_claims]
    return any(_claim(claims, name) is None for name in wanted)


def merged(id_token: JsonObject, userinfo: JsonObject) -> JsonObject:
    """The ID token wins. But `email_verified` counts only for the address that it came with."""
    claims = userinfo | id_token
    address = str(claims.get("email")).lower()
    verdicts = [
        source["email_verified"]
        for source in (id_token, userinfo)
        if "email_verified" in source and str(source.get("email", address)).lower() == address
    ]
    claims.pop("email_verified", None)
    return claims | {"email_verified": verdicts[0]} if verdicts else claims


def admitted_user(claims: JsonObject, settings: Settings) -> User:
    for name, wanted in settings.jwt_required_claims.items():
        _require(claims, name, wanted, "SAYSO_JWT_REQUIRED_CLAIMS")
    if settings.jwt_user_claim == "email" and _is_unverified(claims):
        raise Unauthenticated("The provider has not verified this JWT's email address.")
    return _user_in(claims, settings)


def _user_in(claims: JsonObject, settings: Settings) -> User:
    tenant_claim = settings.jwt_tenant_claim
    try:
        user = User(
            tenant=_claim(claims, tenant_claim) if tenant_claim else DEFAULT_TENANT,
            name=_claim(claims, settings.jwt_user_claim),
            groups=_groups_in(claims, settings),
        )
    except ValidationError as error:
        [fault, *_] = error.errors()
        setting = f"jwt_{str(fault['loc'][0]).replace('name', 'user')}_claim"
        why = "It is missing" if fault["input"] is None else fault["msg"]
        raise Unauthenticated(
            f"This JWT has no usable `{getattr(settings, setting)}` claim "
            f"(SAYSO_{setting.upper()}). {why}."
        ) from None
    return user.replace(admin=settings.jwt_admin_group in user.groups, email=_email_in(claims))


def _email_in(claims: JsonObject) -> str | None:
    """An address that cannot be used is no reason to keep its owner out."""
    address = claims.get("email")
    return address if is_email_address(address) and not _is_unverified(claims) else None


def _is_unverified(claims: JsonObject) -> bool:
    return claims.get("email_verified") in (False, "false")


def _groups_in(claims: JsonObject, settings: Settings) -> Any:
    name, separator = settings.jwt_groups_claim, settings.jwt_groups_separator
    groups = _claim(claims, name) or []
    is_elsewhere = _claim(claims.get("_claim_names"), name) is not None
    if is_elsewhere or (name == "groups" and not groups and "true" in _texts(claims, "hasgroups")):
        raise Unauthenticated(
            f"The provider left `{name}` out of this JWT, as Entra ID does for a user who is in "
            "too many groups. Have it send only the groups that are assigned to the application, "
            "or use app roles with SAYSO_JWT_GROUPS_CLAIM=roles."
        )
    if not isinstance(groups, str):
        return groups
    # Not split unless asked: a group's own name may have a comma or a space in it.
    return [g.strip() for g in groups.split(separator) if g.strip()] if separator else [groups]


def _require(claims: JsonObject, name: str, wanted: object, setting: str) -> None:
    if _texts(claims, name).isdisjoint(_as_texts(wanted)):
        raise _mismatch(name, _claim(claims, name), setting)


def _mismatch(name: str, found: object, setting: str) -> Unauthenticated:
    shown = "missing" if found is None else json.dumps(found)[:200]
    return Unauthenticated(f"This JWT's `{name}` is {shown}, which {setting} does not allow.")


def _texts(claims: JsonObject, name: str) -> set[str]:
    found = _claim(claims, name)
    return _as_texts(found.split() if name in _SCOPES and isinstance(found, str) else found)


def _as_texts(value: object) -> set[str]:
    """Some providers write true as "true"."""
    values = value if isinstance(value, list) else [value]
    return {v if isinstance(v, str) else json.dumps(v) for v in values if v is not None}


def _claim(claims: Any, name: str) -> Any:
    """By its whole name, or by a path such as `realm_access.roles`, whose parts may have dots."""
    if not isinstance(claims, dict):
        return None
    if name in claims:
        return claims[name]
    parents = (key for key in claims if name.startswith(f"{key}."))
    below = (_claim(claims[key], name[len(key) + 1 :]) for key in parents)
    return next((found for found in below if found is not None), None)
