"""Hands a message to the mail server, on a connection of its own."""

import asyncio
import ssl
from contextlib import suppress
from email.message import EmailMessage
from functools import cached_property

import aiosmtplib

from ...domain.personal_notices import PersonalMessage, one_line
from ...domain.recipients import EMAIL, Recipient
from ...domain.retry_policy import FailureKind, RetryPolicy, SendFailed
from ..settings import Settings
from .envelope import mail_for

_LONGEST_REPLY = 200
_GOODBYE_SECONDS = 1
# A login, or TLS, is wanted.
_NOT_LET_IN = (530, 534, 535, 538)
_REFUSALS = (
    aiosmtplib.SMTPRecipientRefused,
    aiosmtplib.SMTPSenderRefused,
    aiosmtplib.SMTPDataError,
)


class EmailChannel:
    name = EMAIL
    # Microsoft 365 allows a mailbox no more connections than this.
    most_at_once = 3
    most_sent_singly = 1

    def __init__(self, settings: Settings) -> None:
        self.retry_policy = RetryPolicy(settings.notice_retry_seconds)
        self.timeout_seconds = settings.notice_timeout_seconds + _GOODBYE_SECONDS
        self._settings = settings

    def addresses_of(self, person: Recipient) -> list[str]:
        return [person.email] if person.email else []

    def is_on_by_default(self, person: Recipient) -> bool:
        return True

    async def readers_of(self, request_id: str) -> list[str]:
        return []

    async def send(self, message: PersonalMessage) -> bool:
        assert self._settings.smtp_from
        # In a thread, since a large diff takes a while and turns run on this loop.
        mail = await asyncio.to_thread(
            mail_for, message, self._settings.smtp_from, self._settings.base_url
        )
        try:
            await self._hand_over(mail, message.address)
        except aiosmtplib.SMTPRecipientsRefused as error:
            raise _failure(error.recipients[0]) from None
        except (aiosmtplib.SMTPException, OSError) as error:
            raise _failure(error) from None
        return True

    async def _hand_over(self, mail: EmailMessage, address: str) -> None:
        smtp = self._client()
        try:
            async with asyncio.timeout(self._settings.notice_timeout_seconds):
                await smtp.connect()
                await smtp.send_message(mail, recipients=[address])
            # The server has it, so a goodbye that fails must not have it sent again.
            with suppress(aiosmtplib.SMTPException, OSError):
                await smtp.quit(timeout=_GOODBYE_SECONDS)
        finally:
            smtp.close()

    def _client(self) -> aiosmtplib.SMTP:
        settings = self._settings
        security, port = settings.smtp_connection
        return aiosmtplib.SMTP(
            hostname=settings.smtp_host,
            port=port,
            username=settings.smtp_username,
            password=settings.smtp_password.get_secret_value() if settings.smtp_password else None,
            use_tls=security == "tls",
            start_tls=security == "starttls",
            tls_context=None if security == "none" else self._tls,
            timeout=None,
        )

    @cached_property
    def _tls(self) -> ssl.SSLContext:
        return ssl.create_default_context(cafile=self._settings.smtp_tls_ca)


def _failure(error: Exception) -> SendFailed:
    """Only a 5xx to this very message is final. A login or a certificate can yet be mended."""
    if isinstance(error, aiosmtplib.SMTPAuthenticationError):
        # Without the server's words, which may repeat what it was sent.
        return SendFailed(f"SMTP {error.code}: the login was refused (SAYSO_SMTP_PASSWORD)")
    if isinstance(error, aiosmtplib.SMTPResponseException):
        is_final = isinstance(error, _REFUSALS) and error.code >= 500
        kind: FailureKind = (
            "permanent" if is_final and error.code not in _NOT_LET_IN else "transient"
        )
        return SendFailed(f"SMTP {error.code}: {one_line(error.message, _LONGEST_REPLY)}", kind)
    if isinstance(error, TimeoutError):
        return SendFailed("The mail server did not answer in time (SAYSO_SMTP_SECURITY, _PORT)")
    return SendFailed(one_line(str(error) or type(error).__name__, _LONGEST_REPLY))
