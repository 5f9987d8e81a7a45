"""What an e-mail holds, and how it gets to a real mail server."""

import ssl
from email import message_from_bytes, policy

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from sayso import ConfigurationError
from sayso.domain.asks import Decision, EnvVar
from sayso.domain.previews import DiffBlock, TableBlock, TextBlock
from sayso.domain.retry_policy import SendFailed
from sayso.infrastructure.email.channel import EmailChannel
from sayso.infrastructure.email.envelope import mail_for
from sayso.infrastructure.email.letter import TOO_LONG
from tests.support.mail import Mail, mail_server, message_about
from tests.support.records import permission, request
from tests.support.settings import serverless

LOGIN = {"smtp_username": "sayso", "smtp_password": "hunter2"}
GMAIL_CLIPS_AT = 102_000


def rendered(*requests):
    mail = mail_for(message_about(*requests), "Sàyso <sayso@example.com>", "https://sayso.example")
    return Mail(mail.as_bytes())


def test_both_parts_show_what_the_card_shows_and_text_stays_text():
    preview = [
        DiffBlock(old="limit: 10", new="limit: 100"),
        TableBlock(columns=["Payee"], rows=[["<b>Acme</b>"]]),
        TextBlock(text="DELETE FROM logs", language="sql"),
    ]
    ask = permission(action="Pay <img src=x> \u202e4321", preview=preview)
    mail = rendered(request(ask, reason="It is <a href='https://example.com'>due</a>"))

    for part in (mail.text, mail.html):
        for fact in (
            "- limit: 10",
            "+ limit: 100",
            "Acme",
            " logs",
            "due",
            "amount: 10",
        ):
            assert fact in part
        assert "https://sayso.example/inbox/req" in part
        assert ("U+202E" in part, "\u202e" in part, TOO_LONG in part) == (True, False, False)
    assert ">DELETE</span>" in mail.html
    assert ("<img" in mail.html, "<b>" in mail.html, mail.html.count("<a ")) == (False, False, 2)


def test_a_question_has_its_options_and_a_secret_only_its_name():
    options = rendered(request(Decision(question="Which?", options=["Canary", "All at once"])))
    fields = [{"name": "API_KEY", "default_value": "hunter2"}]
    secret = rendered(request(EnvVar(fields=fields), sealed="hunter2"))

    assert "• All at once" in options.text
    assert ("API_KEY" in secret.html, "hunter2" in secret.text + secret.html) == (True, False)


@pytest.mark.parametrize(
    "title",
    [
        "Pay\r\nBcc: other@example.com\n\nbody",
        "Pay =?utf-8?q?=0ABcc:_other@example.com=0A?= now",
        "Pay\u2028Bcc: other@example.com\x85\x0b\x00",
        "Pay " + "⭐é " * 500,
    ],
)
def test_no_title_breaks_out_of_the_subject(title):
    raw = rendered(request(permission(action=title))).raw
    headers = message_from_bytes(raw, policy=policy.default)

    assert list(headers) == list(rendered(request()).headers)
    assert {"Date", "Message-ID", "Auto-Submitted"} <= set(headers)
    assert headers["Subject"].strip().startswith("Waiting for you: Pay")
    assert headers["Subject"].isprintable()
    assert max(map(len, raw.splitlines())) <= 998


@pytest.mark.parametrize(
    "ask",
    [
        permission(arguments={"sql": "SELECT 1;\n" * 20_000, "payee": "acme"}),
        permission(arguments={"text": '"<' * 200_000 + "\n", "payee": "acme"}),
        permission(arguments={"payee": "acme"} | {f"n{n}": "a\nb" for n in range(2000)}),
        permission(arguments={"payee": "acme"}, action="<" * 100_000),
        permission(
            arguments={"payee": "acme"}, preview=[TableBlock(columns=[], rows=[["1"] * 30] * 500)]
        ),
    ],
    ids=["many lines", "one line", "many parts", "the title", "a table"],
)
def test_what_is_too_long_is_cut_and_says_so(ask):
    mail = rendered(request(ask))

    assert len(mail.html.encode()) < GMAIL_CLIPS_AT
    for part in (mail.text, mail.html):
        assert (TOO_LONG in part, "acme" in part) == (True, True)


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    """Makes a server's context for a name, and gives the settings that trust its authority."""
    authority, file = trustme.CA(), tmp_path_factory.mktemp("smtp") / "authority.pem"
    authority.cert_pem.write_to_path(file)

    def context(name="127.0.0.1"):
        made = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        authority.issue_cert(name).configure_cert(made)
        return made

    return context, {"smtp_tls_ca": file}


def check_login(server, session, envelope, mechanism, given):
    return AuthResult(success=tuple(given) == (b"sayso", b"hunter2"), handled=False)


async def send(server, **settings):
    channel = EmailChannel(serverless(**server.settings | settings))
    return await channel.send(message_about(request()))


async def failure_of(server, **settings):
    with pytest.raises(SendFailed) as failure:
        await send(server, **settings)
    assert server.subjects == {}
    assert "hunter" not in str(failure.value)
    return f"{failure.value.kind}: {failure.value}"


# The server warns of its own `login_data`, and cannot tell that it is behind implicit TLS.
@pytest.mark.filterwarnings("ignore:Session.login_data", "ignore:Requiring AUTH")
@pytest.mark.parametrize("security", ["starttls", "tls"])
async def test_it_logs_in_over_tls_and_only_to_the_right_server(tls, security):
    context, trusting = tls
    chosen = LOGIN | {"smtp_security": security}

    def server(name):
        how = {"tls_context": context(name), "require_starttls": True}
        if security == "tls":
            how = {"implicit_tls": context(name), "auth_require_tls": False}
        return mail_server(**how, auth_required=True, authenticator=check_login)

    async with server("other.example.com") as misnamed, server("127.0.0.1") as right:
        assert "certificate" in await failure_of(misnamed, **chosen | trusting)
        assert "certificate" in await failure_of(right, **chosen)
        wrong = chosen | trusting | {"smtp_password": "hunter3"}
        assert (await failure_of(right, **wrong)).startswith("transient: SMTP 535")
        anonymous = trusting | {"smtp_security": security}
        assert (await failure_of(right, **anonymous)).startswith("transient: SMTP 530")
        assert await send(right, **chosen | trusting)
        assert list(right.subjects) == ["bob"]


async def test_a_server_without_tls_or_a_stalled_one_gets_nothing_and_a_rude_one_gets_it_once():
    async with mail_server() as server:
        assert "STARTTLS" in await failure_of(server, smtp_security=None, **LOGIN)
        server.is_open.clear()
        assert "in time" in await failure_of(server, notice_timeout_seconds=0.2)
        server.is_open.set()
        server.hangs_up_on_goodbye = True
        assert await send(server)
        assert len(server.to("bob")) == 1


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"smtp_host": None}, "SAYSO_SMTP_HOST"),
        ({"smtp_from": None}, "SAYSO_SMTP_FROM"),
        ({"smtp_from": "a@example.com\nBcc: b@example.com"}, "SAYSO_SMTP_FROM"),
        ({"smtp_host": "127.0.0.1:25"}, "SAYSO_SMTP_HOST"),
        ({"smtp_username": "sayso"}, "SAYSO_SMTP_PASSWORD"),
        (LOGIN | {"smtp_security": "none"}, "in the clear"),
    ],
)
def test_a_bad_setting_is_named(settings, named):
    with pytest.raises(ConfigurationError, match=named):
        serverless(**{"smtp_host": "127.0.0.1", "smtp_from": "a@example.com"} | settings)
