"""The `SAYSO_` environment variables. `docs/settings.md` says what each one does."""

import difflib
import json
import logging
import os
import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self, get_origin

from pydantic import (
    AfterValidator,
    Field,
    FilePath,
    HttpUrl,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, SettingsConfigDict

from ..application.limits import Count, Limits, Seconds
from ..domain.errors import ConfigurationError
from ..domain.users import DEFAULT_TENANT
from . import server_url
from .notice_settings import NoticeSettings
from .oidc_settings import OidcSettings
from .tls_files import check_authority, check_identity

log = logging.getLogger(__name__)

PREFIX = "SAYSO_"
# In the file that `sayso dev` writes, for clients to read.
_CLIENT_VARIABLES = ("SAYSO_TOKEN", "SAYSO_URL")
_HOW_TO_ATTACH = "To use a running `sayso dev`: set -a; . .sayso/env; set +a"


def _is_a_signing_key(secret: SecretStr) -> SecretStr:
    pattern = r"whsec_([A-Za-z0-9+/]{4}){8,}([A-Za-z0-9+/]{2,3}={0,2})?"
    if not re.fullmatch(pattern, secret.get_secret_value()):
        raise ValueError('make one with: echo "whsec_$(openssl rand -base64 32)"')
    return secret


SigningKey = Annotated[SecretStr, AfterValidator(_is_a_signing_key)]


class DatabaseSettings(BaseSettings):
    """All that `sayso migrate` and `sayso users` need."""

    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, enable_decoding=False
    )

    database_url: SecretStr
    database_schema: str | None = None
    database_timeout_seconds: Seconds = 5
    database_pool_size: Count = 10

    @field_validator("database_url")
    @classmethod
    def _is_postgresql(cls, url: SecretStr) -> SecretStr:
        server_url.postgres_url(url.get_secret_value())
        return url

    @field_validator("database_schema")
    @classmethod
    def _needs_no_quotes(cls, name: str | None) -> str | None:
        if name is not None and not re.fullmatch(r"(?!pg_)[a-z_][a-z0-9_]{0,62}", name):
            raise ValueError("must be up to 63 of a-z, 0-9 and _, and not start with pg_ or 0-9")
        return name

    @classmethod
    def load(cls, **overrides: Any) -> Self:
        """Reads the environment, or raises an error that names each variable at fault."""
        try:
            return cls(**overrides)
        except ValidationError as error:
            raise ConfigurationError("\n".join(map(_explained, error.errors()))) from None


class Settings(DatabaseSettings, Limits, NoticeSettings, OidcSettings):
    redis_url: SecretStr
    redis_prefix: str = "sayso:"
    redis_timeout_seconds: Seconds = 0.5

    temporal_address: str
    temporal_namespace: str = "default"
    temporal_api_key: SecretStr | None = None
    temporal_tls: bool | None = None
    temporal_tls_ca: FilePath | None = None
    temporal_tls_cert: FilePath | None = None
    temporal_tls_key: FilePath | None = None
    temporal_timeout_seconds: Seconds = 2
    temporal_pollers: Count = 1
    task_queue: str = "sayso"

    secret_key: Annotated[SecretStr, Field(min_length=32)]
    other_secret_keys: list[Annotated[SecretStr, Field(min_length=32)]] = []

    heartbeat_interval_seconds: Seconds = 1
    heartbeat_timeout_seconds: Seconds = 10
    activity_timeout_seconds: Seconds = 24 * 3600
    sticky_timeout_seconds: Seconds = 1
    workflow_idle_seconds: Seconds = 30
    max_history_events: Annotated[int, Field(ge=20, le=40_000)] = 200
    max_concurrent_turns: Count = 200
    shutdown_timeout_seconds: Seconds = 10

    model_timeout_seconds: Seconds = 120
    public_url: Annotated[str, Field(pattern=r"^https?://[^/?#\s]+(/[^?#\s]*)?$")] | None = None
    cors_origins: list[Annotated[str, Field(pattern=r"^https?://[^/?#\s]+$")]] = []
    session_seconds: Seconds = 7 * 24 * 3600

    jwt_jwks_url: HttpUrl | None = None
    jwt_issuer: list[str] = []
    jwt_audience: list[str] = []
    jwt_required_claims: dict[str, Any] = {}
    jwt_leeway_seconds: Annotated[float, Field(ge=0, le=600)] = 30
    jwt_user_claim: str = "sub"
    jwt_groups_claim: str = "groups"
    jwt_groups_separator: str | None = None
    jwt_tenant_claim: str | None = None
    jwt_admin_group: str | None = None

    slack_bot_token: SecretStr | None = None
    slack_signing_secret: SecretStr | None = None
    slack_app_token: SecretStr | None = None
    slack_api_url: str = "https://slack.com/api/"
    slack_channel: str | None = None
    slack_tenant_channels: dict[str, str] = {}
    slack_timeout_seconds: Seconds = 10
    slack_interval_seconds: Seconds = 1

    webhook_urls: list[HttpUrl] = []
    webhook_secret: SigningKey | None = None
    webhook_other_secrets: list[SigningKey] = []
    webhook_timeout_seconds: Seconds = 15
    webhook_retry_seconds: list[Seconds] = [5, 60, 300, 1800, 7200, 18000, 36000, 86400]

    slow_reader_seconds: Annotated[float, Field(ge=0.1, le=3600)] = 30
    max_body_bytes: Annotated[int, Field(ge=1024)] = 1024 * 1024
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"
    log_format: Literal["text", "json"] = "text"

    @field_validator("*", mode="before")
    @classmethod
    def _from_text(cls, value: Any, info: ValidationInfo) -> Any:
        """A list is written with commas or as JSON, and a mapping as JSON."""
        kind = get_origin(cls.model_fields[info.field_name or ""].annotation)
        if kind not in (list, dict) or not isinstance(value, str):
            return value
        if kind is list and not value.lstrip().startswith("["):
            return [item.strip() for item in value.split(",") if item.strip()]
        try:
            return json.loads(value)
        except ValueError:
            raise ValueError("must be JSON") from None

    @field_validator("jwt_issuer", "jwt_audience", mode="wrap")
    @classmethod
    def _also_as_a_whole(cls, given: Any, parse: Callable[[Any], list[str]]) -> list[str]:
        """A single value may have a comma in it."""
        is_plain = isinstance(given, str) and "," in given and not given.lstrip().startswith("[")
        return [*parse(given or []), *([given] if is_plain else [])]

    @field_validator("jwt_required_claims")
    @classmethod
    def _can_be_met(cls, claims: dict[str, Any]) -> dict[str, Any]:
        for name, wanted in claims.items():
            values = wanted if isinstance(wanted, list) else [wanted]
            if not values or not all(isinstance(value, str | int) for value in values):
                raise ValueError(f"`{name}` needs a text, an integer, a boolean or a list of them")
        return claims

    @field_validator("redis_url")
    @classmethod
    def _is_redis(cls, url: SecretStr) -> SecretStr:
        server_url.redis_url(url.get_secret_value())
        return url

    @field_validator("temporal_address")
    @classmethod
    def _is_an_address(cls, address: str) -> str:
        try:
            HttpUrl(address if "://" in address else f"http://{address}")
        except ValidationError:
            raise ValueError("must look like HOST:7233") from None
        return address

    @field_validator("temporal_namespace", "temporal_api_key")
    @classmethod
    def _fits_a_header(cls, value: str | SecretStr | None) -> str | SecretStr | None:
        text = value.get_secret_value() if isinstance(value, SecretStr) else value
        if text and not text.isprintable():
            raise ValueError("has a line break or another control character. Remove it")
        return value

    @field_validator("log_level", mode="before")
    @classmethod
    def _in_any_case(cls, level: str) -> str:
        return level.upper()

    @field_validator("public_url")
    @classmethod
    def _without_slash(cls, url: str | None) -> str | None:
        return url and url.rstrip("/")

    @property
    def base_url(self) -> str:
        """What links and callback URLs begin with."""
        return self.public_url or "http://127.0.0.1:8000"

    @property
    def slack_channels(self) -> dict[str, str]:
        """Each tenant's own channel."""
        default = {DEFAULT_TENANT: self.slack_channel} if self.slack_channel else {}
        return self.slack_tenant_channels | default

    @model_validator(mode="after")
    def _slack_is_whole(self) -> Self:
        can_hear = self.slack_signing_secret or self.slack_app_token
        if not self.slack_bot_token and (
            can_hear or self.slack_channel or self.slack_tenant_channels
        ):
            raise ValueError("Slack is half set up: SAYSO_SLACK_BOT_TOKEN is not set")
        channels = list(self.slack_channels.values())
        if len(set(channels)) < len(channels):
            raise ValueError(
                "SAYSO_SLACK_TENANT_CHANNELS must give each tenant a channel of its own"
            )
        return self

    @model_validator(mode="after")
    def _sets_are_whole(self) -> Self:
        # Without an audience, a token that the provider made for any other app would do.
        for names in [
            ("jwt_jwks_url", "jwt_issuer", "jwt_audience"),
            ("temporal_tls_cert", "temporal_tls_key"),
        ]:
            missing = [name for name in names if not getattr(self, name)]
            if 0 < len(missing) < len(names):
                together = ", ".join(f"{PREFIX}{name.upper()}" for name in names)
                raise ValueError(
                    f"{PREFIX}{missing[0].upper()} is not set. These go together: {together}"
                )
        return self

    @model_validator(mode="after")
    def _temporals_files_load(self) -> Self:
        check_authority("SAYSO_TEMPORAL_TLS_CA", self.temporal_tls_ca)
        names = "SAYSO_TEMPORAL_TLS_CERT and SAYSO_TEMPORAL_TLS_KEY"
        check_identity(names, self.temporal_tls_cert, self.temporal_tls_key)
        return self

    @model_validator(mode="after")
    def _webhooks_are_signed(self) -> Self:
        if (self.webhook_urls or self.webhook_allowed_urls) and not self.webhook_secret:
            raise ValueError("Webhooks are half set up: SAYSO_WEBHOOK_SECRET is not set")
        return self

    @model_validator(mode="after")
    def _timeouts_agree(self) -> Self:
        if self.heartbeat_timeout_seconds < 2 * self.heartbeat_interval_seconds:
            raise ValueError(
                "SAYSO_HEARTBEAT_TIMEOUT_SECONDS must be at least twice "
                "SAYSO_HEARTBEAT_INTERVAL_SECONDS, or healthy work would be taken for dead"
            )
        if self.activity_timeout_seconds <= self.tool_timeout_seconds:
            raise ValueError(
                "SAYSO_ACTIVITY_TIMEOUT_SECONDS must be above SAYSO_TOOL_TIMEOUT_SECONDS, "
                "or a slow tool would be cut off instead of timing out"
            )
        return self


def warn_of_unknown_variables() -> None:
    known = [f"{PREFIX}{name.upper()}" for name in Settings.model_fields]
    for name in os.environ:
        if name.startswith(PREFIX) and name not in (*known, *_CLIENT_VARIABLES):
            similar = difflib.get_close_matches(name, known, n=1, cutoff=0.75)
            hint = f" Did you mean {similar[0]}?" if similar else ""
            log.warning("%s is not a setting, and is ignored.%s", name, hint)


def _explained(error: Any) -> str:
    message: str = error["msg"].removeprefix("Value error, ")
    if not error["loc"]:
        return f"{message}."
    name = f"{PREFIX}{error['loc'][0].upper()}"
    if error["type"] == "missing" and name == "SAYSO_SECRET_KEY":
        return f"{name} is not set. For a new deployment: openssl rand -hex 32. {_HOW_TO_ATTACH}"
    if error["type"] == "missing":
        return f"{name} is not set. {_HOW_TO_ATTACH}"
    return f"{name}: {message.replace('items after validation', 'characters')}."
