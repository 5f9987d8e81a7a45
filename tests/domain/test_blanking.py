"""Secrets as real programs write them, whole and in streams."""

import base64
import json
import os
import re
import shlex
import subprocess
import textwrap
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sayso.application.telemetry.log_blanking import OutputSecrets
from sayso.domain.fragments import FragmentBlanker
from sayso.domain.secrets import Blanker
from sayso.infrastructure.cli.output.blanked_stream import BlankedStream

KEY = "sk-live-Zq7Hx2Lm9Wv4Tb6Nc1Rd8Yf3Gj5Kp0Ue2Ai7Os4Xw9Bz6Mh1Ct8Dv3Fn5Jr0"
AWKWARD = "Zq7H'x2Lm \"9Wv4\\Tb6N$c1Rd&é/8Yf3<Gj5K"


def knowing(*secrets):
    blanker = Blanker()
    blanker.learn(secrets)
    return blanker


def pieces(text, size):
    return [text[at : at + size] for at in range(0, len(text), size)]


def streamed(blanker, text, size):
    shown, held = "", ""
    for piece in pieces(text, size):
        now, held = blanker.split(held + piece)
        shown += now
    return shown + blanker.text(held)


def relayed(blanker, data, size):
    stream = BlankedStream()
    lines = [stream.lines(piece, blanker) for piece in pieces(data, size)]
    return b"".join(lines) + stream.rest(blanker)


@pytest.mark.parametrize("secret", [KEY, AWKWARD])
@pytest.mark.parametrize(
    "command",
    [
        'printf "%s\\n" "$K" | base64',
        'printf %s "$K" | base64 | tr -d "\\n" | fold -w 7',
        'printf %s "$K" | od -An -v -tx1',
        'printf %s "$K" | od -An -v -tx1 | tr -d " " | tr a-f A-F',
        'printf "%s\\n" "$K" | fold -w 10',
        'printf %q "$K"',
        'LC_ALL=C; printf %q "$K"',
        'exec 2>&1; PS4=; set -x; : "$K"',
        'printf "%s\\n" "$K" | grep --color=always x2Lm',
    ],
)
def test_nothing_is_left_of_what_a_program_makes_of_a_secret(command, secret):
    env = {"PATH": os.defpath, "K": secret, "LC_ALL": "C.UTF-8"}
    output = subprocess.check_output(["bash", "-c", command], env=env, text=True)
    blanker = knowing(secret)

    assert re.fullmatch(r"\W*\[secret\]\W*", blanker.text(output)), output
    assert streamed(blanker, output, 1) == blanker.text(output)


@pytest.mark.parametrize(
    "spell",
    [
        lambda text: re.sub("%..", lambda escape: escape[0].lower(), quote(text, safe="")),
        lambda text: quote(text, safe="!*'()"),
        lambda text: json.dumps(json.dumps(text)),
        lambda text: json.dumps(text).replace("/", "\\/"),
        lambda text: json.dumps(text).replace("u00e9", "u00E9"),
        shlex.quote,
    ],
)
def test_an_escaped_secret_is_blanked(spell):
    assert re.fullmatch(r"\W*\[secret\]\W*", knowing(AWKWARD).text(spell(AWKWARD)))


@given(
    around=st.tuples(st.binary(max_size=5), st.binary(max_size=5)),
    width=st.integers(1, 80),
    line_break=st.sampled_from(["\n", "\r\n", "\n    "]),
    show=st.sampled_from([str, repr, json.dumps, lambda text: json.dumps(repr(text))]),
    size=st.integers(1, 40),
)
def test_wrapped_base64_is_blanked_inside_longer_data(around, width, line_break, show, size):
    encoded = base64.b64encode(KEY.encode().join(around)).decode()
    text, blanker = show(line_break.join(textwrap.wrap(encoded, width))), knowing(KEY)
    before, after = blanker.text(text).split("[secret]")

    left = re.sub(r"\\+[nr]|[^\w+/]", "", before + after)
    assert len(left) <= len(b"".join(around)) * 4 // 3 + 2
    assert streamed(blanker, text, size) == f"{before}[secret]{after}"
    assert relayed(blanker, text.encode(), size).decode() == f"{before}[secret]{after}"


@pytest.mark.parametrize(
    ("secret", "text"),
    [
        ("26", "Pay 26 EUR, MjY= or 3236"),
        ("4321", "143210, 4321.50, 0.4321, 4321,50 EUR, 4321-01-02, 9f4321ab, 43 21"),
        ("10.50", "Pay 110.50 EUR"),
        ("test", "the latest tests"),
        ("production", "Wipe preproduction"),
        ('{\n"key": "0123456789"\n}', "{ every brace and letter stays }"),
    ],
)
def test_what_only_happens_to_contain_a_secret_is_left_alone(secret, text):
    assert knowing(secret).text(text) == streamed(knowing(secret), text, 1) == text


@pytest.mark.parametrize(
    ("secret", "text"),
    [
        *(("4321", text) for text in ("PIN {}.", "1,{},2", "user1:{}@db", "PIN_{}", "密码是{}")),
        *(("4321", text) for text in (r"a\n{}", "pin%3D{}", "\x1b[1;31m{}\x1b[0m")),
        ("swordfish", "mysql -p{}"),
        ("hunter2", "x{}0"),
    ],
)
def test_a_short_secret_is_blanked_where_it_is_no_coincidence(secret, text):
    assert knowing(secret).text(text.format(secret)) == text.format("[secret]")


@pytest.mark.parametrize("quoted", [r"'it'\''s 2'", r"it\'s\ 2", shlex.quote("it's 2")])
def test_a_short_secret_is_blanked_as_a_shell_quotes_it(quoted):
    assert knowing("it's 2").text(quoted).strip("'") == "[secret]"


def test_only_a_log_loses_the_ends_of_a_secret():
    text, in_logs = f"{KEY[:20]}INFO a line\n{KEY[20:]}\n", FragmentBlanker()
    in_logs.learn([KEY])

    assert relayed(in_logs, text.encode(), 7) == b"[secret]INFO a line\n[secret]\n"
    assert knowing(KEY).text(text) == text


def test_the_base64_of_an_echoed_pin_is_blanked():
    assert knowing("4321").text(base64.b64encode(b"4321\n").decode()) == "[secret]="


def test_secrets_that_overlap_leave_nothing_of_either():
    assert knowing("one-two-3", "two-3-four").text("one-two-3-four") == "[secret]"


@given(
    st.lists(st.sampled_from(["4321", "43", "1", ".", " ", "\n", "\\", "n", KEY, KEY[:30]])),
    st.integers(1, 9),
)
def test_a_stream_reads_the_same_wherever_it_is_cut(words, size):
    blanker, text = knowing("4321", KEY), "".join(words)

    assert streamed(blanker, text, size) == blanker.text(text)
    assert relayed(blanker, text.encode(), size).decode() == blanker.text(text)


def test_endless_blank_lines_are_not_held_back():
    assert knowing(KEY).split(KEY[:9] + "\n" * 100)[1] == ""


@given(st.binary(), st.integers(1, 9))
def test_other_bytes_are_relayed_as_they_are(data, size):
    assert relayed(knowing(KEY), data, size) == data


def test_a_prompt_is_shown_though_it_ends_as_a_secret_begins():
    stream, blanker = BlankedStream(), knowing(KEY)

    assert stream.lines(b"Which hosts", blanker) == b""
    assert stream.unfinished_line(blanker) == b"Which hosts"
    assert stream.lines(f"{KEY[1:]}!\n".encode(), blanker) == b"[secret]!\n"


@pytest.mark.parametrize(
    ("secret", "record"),
    [
        ("4321", {"pin": 4321}),
        ("12.75", {"rate": 12.75}),
        ("null", {"parent": None}),
        ("ntoken-1", {"message": "a\ntoken-1"}),
        ('{"key": "0123456789"}', {"login": {"key": "0123456789"}}),
        (AWKWARD, {"message": f"with {AWKWARD!r}"}),
    ],
)
def test_a_line_of_json_stays_json(secret, record):
    line = relayed(knowing(secret), json.dumps(record).encode() + b"\n", 5).decode()

    assert "[secret]" in str(json.loads(line))
    assert secret not in line


def test_old_secrets_are_forgotten_but_none_in_use():
    class Output(set):
        blank_also = set.update

        def blank_only(self, secrets):
            self.clear()
            self.update(secrets)

    secrets, output, in_use = OutputSecrets(kept_after_use=3), Output(), knowing(KEY)
    secrets.send_to(output)
    secrets.follow(in_use)
    for number in range(20):
        secrets.follow(knowing(f"secret-{number}"))

    assert {KEY, "secret-17", "secret-18", "secret-19"} <= output
    assert len(output) <= 8
