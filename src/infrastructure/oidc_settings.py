"""The settings for signing in with OpenID Connect. They are a part of `Settings`."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, SecretStr, field_validator, model_validator

from ..application.limits import Seconds

DISCOVERY_PATH = "/.well-known/openid-configuration"


class OidcSettings(BaseModel):
    oidc_issuer: Annotated[str, Field(pattern=r"^https?://[^/?#\s]+(/[^?#\s]*)?$")] | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: SecretStr | None = None
    oidc_client_auth: Literal["client_secret_basic", "client_secret_post"] = "client_secret_basic"
    oidc_scopes: list[str] = ["openid", "profile", "email"]
    oidc_name: str = "single sign-on"
    oidc_rights: Literal["provider", "sayso"] = "provider"
    oidc_session_seconds: Seconds = 12 * 3600

    @field_validator("oidc_issuer")
    @classmethod
    def _is_not_the_document(cls, issuer: str | None) -> str | None:
        """Many providers show their discovery document's address, and not the issuer."""
        return issuer and issuer.removesuffix(DISCOVERY_PATH)

    @field_validator("oidc_scopes")
    @classmethod
    def _has_openid(cls, scopes: list[str]) -> list[str]:
        return list(dict.fromkeys(["openid", *" ".join(scopes).split()]))

    @model_validator(mode="after")
    def _oidc_is_whole(self) -> Self:
        needed = {"ISSUER": self.oidc_issuer, "CLIENT_ID": self.oidc_client_id}
        missing = [name for name, value in needed.items() if not value]
        if missing and (self.oidc_client_secret or any(needed.values())):
            raise ValueError(f"OpenID Connect is half set up: SAYSO_OIDC_{missing[0]} is not set")
        return self
