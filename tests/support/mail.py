"""A real mail server on loopback, which keeps what it is sent."""

import asyncio
import re
from collections import defaultdict, deque
from contextlib import asynccontextmanager
from email import message_from_bytes, policy

from aiosmtpd.smtp import SMTP

from sayso.domain.personal_notices import Backlog, PersonalMessage, PersonalNotice
from sayso.domain.recipients import Recipient
from tests.support.waiting import until


class Mail:
    def __init__(self, raw):
        assert raw.isascii()
        assert not re.search(rb"\r(?!\n)|(?<!\r)\n", raw), "Postfix refuses a bare line feed"
        self.raw, self.headers = raw, message_from_bytes(raw, policy=policy.default)
        self.subject = self.headers["Subject"]
        self.text, self.html = (
            self.headers.get_body([kind]).get_content().replace("\r\n", "\n")
            for kind in ("plain", "html")
        )


class Mailboxes:
    def __init__(self):
        self.received = defaultdict(list)
        # For an address, the replies to its next tries.
        self.refusals = defaultdict(deque)
        self.hangs_up_on_goodbye = False
        self.is_open, self.held = asyncio.Event(), 0
        self.is_open.set()

    def to(self, name):
        return [Mail(raw) for raw in self.received[f"{name}@example.com"]]

    async def mail(self, name, number=1):
        await until(lambda: len(self.to(name)) >= number)
        return self.to(name)[number - 1]

    @property
    def subjects(self):
        names = [address.partition("@")[0] for address, raws in self.received.items() if raws]
        return {name: [mail.subject for mail in self.to(name)] for name in names}

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.refusals[address]:
            return self.refusals[address].popleft()
        self.held += 1
        await self.is_open.wait()
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        for address in envelope.rcpt_tos:
            self.received[address].append(envelope.content)
        return "250 OK"

    async def handle_QUIT(self, server, session, envelope):
        if self.hangs_up_on_goodbye:
            server.transport.abort()
        return "221 Bye"


@asynccontextmanager
async def mail_server(implicit_tls=None, **options):
    boxes, sessions = Mailboxes(), []

    def session():
        sessions.append(SMTP(boxes, hostname="mail.example.com", **options))
        return sessions[-1]

    loop = asyncio.get_running_loop()
    listener = await loop.create_server(session, "127.0.0.1", 0, ssl=implicit_tls)
    boxes.settings = {
        "smtp_host": "127.0.0.1",
        "smtp_port": listener.sockets[0].getsockname()[1],
        "smtp_security": "none",
        "smtp_from": "Sayso <sayso@example.com>",
    }
    try:
        yield boxes
    finally:
        listener.close()
        for left in sessions:
            if left.transport:
                left.transport.abort()
        await until(lambda: not any(left.transport for left in sessions))


async def add_with_address(stack, name, *groups, **details):
    return await stack.add_user(name, groups=groups, email=f"{name}@example.com", **details)


async def all_are_sent(stack):
    async def nothing_waits():
        return not await stack.sql(
            "SELECT id FROM announcements UNION SELECT id FROM personal_notices"
        )

    await until(nothing_waits)


def message_about(*requests, kind="opened"):
    bob = Recipient(name="bob", email="bob@example.com")
    notices = [PersonalNotice.to(bob, "email", bob.email, kind, each.id) for each in requests]
    backlog = Backlog(notices, {each.id: each for each in requests})
    return PersonalMessage.first_of(backlog, bob, bob.email, most_singly=1)
