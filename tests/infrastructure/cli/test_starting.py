"""A start that cannot work prints one line, with the cause and the fix."""

import asyncio
import re
import sys
import uuid

import pytest
import trustme

from sayso import ConfigurationError
from sayso.infrastructure.cli.apps import load_app, require_providers
from sayso.infrastructure.sockets import LOOPBACK, listen
from tests.support.command import output_of, refusal
from tests.support.dev import sayso
from tests.support.models import MODELS
from tests.support.stack import ROOT, new_database, sql
from tests.support.tls import behind_tls

APP = "tests.support.crashing_app:app"


async def new_role(url):
    """The URL for a user who has no more rights than anyone."""
    name = f"role_{uuid.uuid4().hex}"
    await sql(url, f"CREATE ROLE {name} LOGIN PASSWORD 'hunter2'")
    return name, re.sub(r"//.*@", f"//{name}:hunter2@", url)


async def test_each_fault_of_the_database_is_named(stack):
    url = stack.config["database_url"]
    _, strangers = await new_role(url)
    with listen(LOOPBACK, 0) as silent:
        with listen(LOOPBACK, 0) as closed:
            nobody, mute = (
                re.sub(r":\d+/", f":{each.getsockname()[1]}/", url) for each in (closed, silent)
            )
        for wrong, named in [
            (re.sub(r":\w+@", ":hunter2@", url), "password authentication failed.*Check the user"),
            (f"{url}x", "does not exist. Create it"),
            (nobody, "Check that it is running"),
            (f"{mute}?connect_timeout=0.1", "did not answer in time"),
            (f"{url}?sslmode=require", "TLS failed"),
            (f"{url}?colour=red", 'parameter "colour". Remove that option'),
            (f"{url}?statement_timeout=soon", "statement_timeout.*Correct that option"),
            (f"{url}?ssl_min_protocol_version=9", "No such TLS version"),
            (strangers, "permission denied for table sayso_version. Grant"),
            (await new_database(stack.servers), "Run `sayso migrate`"),
        ]:
            assert re.search(named, await refusal("users", "list", database_url=wrong))


async def test_channel_binding_is_replaced_by_a_check_of_the_certificate(
    stack, tmp_path, monkeypatch, caplog
):
    authority, trusted = trustme.CA(), tmp_path / "system.pem"
    monkeypatch.setenv("SSL_CERT_FILE", str(trusted))
    port, _ = await stack.cleanup.enter_async_context(behind_tls(stack.servers.postgres, authority))
    url = re.sub(r":\d+/", f":{port}/", stack.config["database_url"])
    url += "?sslmode=require&channel_binding=require"

    trustme.CA().cert_pem.write_to_path(trusted)
    assert re.search("channel_binding.*sslrootcert", await refusal("migrate", database_url=url))
    authority.cert_pem.write_to_path(trusted)
    await output_of("migrate", database_url=url)
    assert "checks the server's certificate and name instead" in caplog.text


async def test_a_name_that_is_taken_or_a_role_that_cannot_create_is_told_the_setting(servers):
    url = await new_database(servers)
    role, as_role = await new_role(url)
    assert re.search(
        "permission denied for schema public.*SAYSO_DATABASE_SCHEMA",
        await refusal("migrate", database_url=as_role),
    )
    await sql(url, "CREATE TABLE conversations (topic text)")
    assert re.search(
        '"conversations" already exists.*SAYSO_DATABASE_SCHEMA',
        await refusal("migrate", database_url=url),
    )

    own = {"database_url": as_role, "database_schema": "agents"}
    advice = re.search("`(CREATE SCHEMA .*) that_user`", await refusal("migrate", **own))
    await sql(url, f"{advice[1]} {role}")
    await output_of("migrate", **own)
    await output_of("users", "add", "me", **own)


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ("x = 1\nprint(y)", r"shop\.py, line 2: NameError: name 'y' is not defined"),
        ("x = 1\ndef (", r"shop\.py, line 2: SyntaxError"),
        ("import no_such_package", r"line 1: .*'no_such_package'\. Install it"),
        ("import json\n\njson.loads('')", r"shop\.py, line 3: JSONDecodeError"),
        ("raise SystemExit(2)", r"line 1: SystemExit: 2.*__main__"),
        ("import sayso\nsayso.Agent('no good', instructions='')", r"shop\.py, line 2: "),
    ],
)
async def test_an_app_that_does_not_import_is_shown_its_own_line(
    source, said, tmp_path, monkeypatch
):
    (tmp_path / "shop.py").write_text(source)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.delitem(sys.modules, "shop", raising=False)

    assert re.search(said, await refusal("worker", "shop:app"))


async def test_files_that_are_no_certificates_are_named(stack):
    assert "SAYSO_TEMPORAL_TLS_CA must" in await refusal(
        "rotate-key", **stack.config, temporal_tls_ca=__file__
    )
    assert "SAYSO_TEMPORAL_TLS_CERT and SAYSO_TEMPORAL_TLS_KEY must" in await refusal(
        "rotate-key", **stack.config, temporal_tls_cert=__file__, temporal_tls_key=__file__
    )


def test_a_host_that_is_no_name_is_refused():
    with pytest.raises(ConfigurationError, match="--host"):
        listen("ë" * 100, 0)


async def test_a_bad_redis_url_stops_a_command(stack):
    wrong = stack.config | {"redis_url": f"{stack.config['redis_url']}?colour=red"}
    assert "SAYSO_REDIS_URL: Sayso does not know the option colour" in await refusal(
        "restored", **wrong
    )


async def test_a_librarys_refusal_is_one_line_too_from_a_worker_that_owns_its_output(stack):
    env = stack.environment | {"ANTHROPIC_BASE_URL": f"http://{LOOPBACK}:eighty"}
    code, output, errors = await sayso("worker", APP, cwd=ROOT, env=env)

    assert (code, output) == (1, "")
    assert re.fullmatch(r"Error: .*eighty.*\n", errors)


@pytest.fixture
def app_on(tmp_path, monkeypatch):
    """Writes an app with an agent on each of these providers."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    name = f"shop_{uuid.uuid4().hex}"

    def write(*providers):
        agents = ", ".join(f"Agent({each!r}, model={MODELS[each]!r})" for each in providers)
        (tmp_path / f"{name}.py").write_text(f"from sayso import *\napp = App([{agents}])")
        return f"{name}:app"

    return write


@pytest.mark.parametrize(
    ("provider", "unset"),
    [
        ("bedrock", ["AWS_REGION"]),
        ("vertex", ["CLOUD_ML_REGION", "ANTHROPIC_VERTEX_PROJECT_ID"]),
        ("foundry", ["ANTHROPIC_FOUNDRY_RESOURCE", "ANTHROPIC_FOUNDRY_API_KEY"]),
        ("openai", ["OPENAI_API_KEY"]),
    ],
)
async def test_a_worker_asks_only_for_what_its_models_need(provider, unset, app_on, monkeypatch):
    monkeypatch.setenv(unset[0], "")

    assert re.findall(r"(\w+) is not set", await refusal("worker", app_on(provider))) == unset


async def test_a_missing_extra_is_named(app_on, openai, monkeypatch):
    monkeypatch.setitem(sys.modules, "openai", None)

    assert 'pip install ".[openai]"' in await refusal("dev", app_on("openai-chat"))


async def test_a_worker_for_a_local_server_wants_no_key(app_on, openai, monkeypatch):
    monkeypatch.delenv("OPENAI_API_KEY")

    assert (await asyncio.to_thread(require_providers, load_app(app_on("openai-chat")))).agents


async def test_the_doctor_checks_the_providers_of_an_app(stack, app_on, openai):
    await stack.run()
    report = await output_of("doctor", app_on("openai"), **stack.config)

    assert re.findall(r"✓ (\S+) models", report) == ["openai"]
