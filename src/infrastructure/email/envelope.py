"""A letter with its headers and its two parts."""

from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime, parseaddr

from ...domain.personal_notices import PersonalMessage
from ...domain.records import utcnow
from .layouts import as_html, as_text
from .letter import Letter


def mail_for(message: PersonalMessage, sender: str, base_url: str) -> EmailMessage:
    letter, (name, address) = Letter.of(message, base_url), parseaddr(sender)
    domain = address.rpartition("@")[2]
    # Seven bits, which every server takes.
    mail = EmailMessage(SMTP.clone(cte_type="7bit"))
    mail["From"] = Address(name or "Sayso", addr_spec=address)
    mail["To"] = _never_decoded(message.address)
    mail["Subject"] = _never_decoded(letter.subject)
    mail["Date"] = format_datetime(utcnow())
    # The same at every try, so that a mailbox can drop the copy that a crash has caused.
    mail["Message-ID"] = f"<{message.id}@{domain}>"
    if topic := message.only_topic:
        mail["References"] = f"<{topic.request.id}@{domain}>"
    # Keeps out-of-office replies away.
    mail["Auto-Submitted"] = "auto-generated"
    mail["X-Auto-Response-Suppress"] = "All"
    mail.set_content(as_text(letter))
    mail.add_alternative(as_html(letter), subtype="html")
    return mail


def _never_decoded(text: str) -> str:
    """Python reads `=?…?=` as encoded text, and some versions write out a line break in it."""
    return text.replace("=?", "=_?")
