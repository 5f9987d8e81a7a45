"""The settings for what is sent to each person. They are a part of `Settings`."""

from email.utils import parseaddr
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, FilePath, SecretStr, field_validator, model_validator

from ..application.limits import Seconds
from ..domain.users import is_email_address
from .tls_files import check_authority

SmtpSecurity = Literal["starttls", "tls", "none"]
Origin = Annotated[str, Field(pattern=r"^https?://(\*\.)?[a-z0-9.-]+(:\d{1,5})?$")]

_SMTP_PORTS: dict[SmtpSecurity, int] = {"starttls": 587, "tls": 465, "none": 25}
# Chrome's and Chromium's, Firefox's, Safari's and Edge's.
_PUSH_SERVICES = [
    "https://fcm.googleapis.com",
    "https://jmt17.google.com",
    "https://*.push.services.mozilla.com",
    "https://*.push.apple.com",
    "https://*.notify.windows.com",
]


class NoticeSettings(BaseModel):
    smtp_host: Annotated[str, Field(pattern=r"^([\w.-]+|[0-9a-fA-F:]+)$")] | None = None
    smtp_port: Annotated[int, Field(ge=1, le=65_535)] | None = None
    smtp_security: SmtpSecurity | None = None
    smtp_username: str | None = None
    smtp_password: SecretStr | None = None
    smtp_tls_ca: FilePath | None = None
    smtp_from: str | None = None

    push_services: list[Origin] = _PUSH_SERVICES
    push_contact: Annotated[str, Field(pattern=r"^(mailto:|https://)\S+$")] | None = None

    digest_quiet_seconds: Annotated[float, Field(ge=0.05, le=3600)] = 3
    digest_max_seconds: Seconds = 20
    notice_timeout_seconds: Seconds = 30
    notice_retry_seconds: list[Seconds] = [5, 20, 60, 300, 900, 1800, 3600, 10_800]

    @property
    def smtp_connection(self) -> tuple[SmtpSecurity, int]:
        """Either follows from the other, but TLS is never left out unasked."""
        security = self.smtp_security or ("tls" if self.smtp_port == 465 else "starttls")
        return security, self.smtp_port or _SMTP_PORTS[security]

    @field_validator("smtp_from")
    @classmethod
    def _is_a_sender(cls, sender: str | None) -> str | None:
        if sender and not (sender.isprintable() and is_email_address(parseaddr(sender)[1])):
            raise ValueError("must look like sayso@example.com or Sayso <sayso@example.com>")
        return sender

    @model_validator(mode="after")
    def _smtp_is_whole(self) -> Self:
        given = {n for n in NoticeSettings.model_fields if n[:5] == "smtp_" and getattr(self, n)}
        needed = {"smtp_host", "smtp_from"} if given else set()
        if given & (login := {"smtp_username", "smtp_password"}):
            needed |= login
        if missing := sorted(needed - given):
            raise ValueError(f"E-mail is half set up: SAYSO_{missing[0].upper()} is not set")
        if self.smtp_password and self.smtp_security == "none":
            raise ValueError("SAYSO_SMTP_SECURITY=none would send SAYSO_SMTP_PASSWORD in the clear")
        check_authority("SAYSO_SMTP_TLS_CA", self.smtp_tls_ca)
        return self
