"""Existing servers, and as much of docker/ as runs without an engine."""

import asyncio
import os
import re
import sys
from pathlib import Path

import trustme

from sayso.application.runbooks.yaml_document import read_yaml
from sayso.infrastructure.sockets import free_port
from tests.support.claude import use
from tests.support.client import Client
from tests.support.dev import sayso
from tests.support.docs import blocks
from tests.support.service import Service
from tests.support.stack import ROOT, SAYSO, new_database
from tests.support.tls import behind_tls, first_headers

COMPOSE = read_yaml((ROOT / "docker/compose.yaml").read_bytes())[0].value["services"]
BIN = Path(sys.executable).parent


async def test_all_three_servers_over_tls_with_temporals_api_key(stack, tmp_path):
    authority, ca, client = trustme.CA(), tmp_path / "ca.pem", tmp_path / "client.pem"
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("sayso.test").private_key_and_cert_chain_pem.write_to_path(client)
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    servers, enter = stack.servers, stack.cleanup.enter_async_context
    postgres, _ = await enter(behind_tls(servers.postgres, authority))
    redis, _ = await enter(behind_tls(servers.valkey, authority))
    temporal, sent = await enter(behind_tls(servers.temporal, authority, wants_a_certificate=True))

    def moved(name, port):
        return re.sub(r":\d+/", f":{port}/", stack.config[name])

    stack.config |= {
        "database_url": f"{moved('database_url', postgres)}?sslmode=verify-full&sslrootcert={ca}",
        "redis_url": f"{moved('redis_url', redis).replace('redis', 'rediss', 1)}?ssl_ca_certs={ca}",
        "temporal_address": f"127.0.0.1:{temporal}",
        "temporal_api_key": "cloud-key",
        "temporal_tls_ca": ca,
        "temporal_tls_cert": client,
        "temporal_tls_key": client,
    }
    alice = await stack.run()
    await (await alice.start()).finished()
    assert (await alice.get("/readyz")).json()["status"] == "ok"
    headers = first_headers(sent[0])
    assert (headers["authorization"], headers["temporal-namespace"]) == (
        "Bearer cloud-key",
        "default",
    )

    distrustful = {
        name: value.replace("ca.pem", "other.pem") for name, value in stack.environment.items()
    }
    code, output, _ = await sayso("doctor", env=distrustful)
    assert (code, re.findall(r"✗ (\w+)", output)) == (1, ["PostgreSQL", "Redis", "Temporal"])


def test_the_compose_file_has_no_default_secret_and_the_how_to_sets_each_variable():
    text = (ROOT / "docker/compose.yaml").read_text()
    how_to = blocks("docs/deploying.md", "sh")[0]

    assert {mark for _, mark in re.findall(r"\$\{(\w+)(..)", text)} == {":?"}
    assert set(re.findall(r"\$\{(\w+)", text)) <= set(re.findall(r"^(\w+)=", how_to, re.M))
    assert [
        n for n, service in COMPOSE.items() if "restart" in service and "healthcheck" not in service
    ] == []


async def test_the_compose_files_commands_as_separate_processes(stack, claude, tmp_path):
    (tmp_path / "shop.py").write_text(blocks("README.md", "python")[-1])
    port = str(free_port())
    stack.config |= {
        "database_url": await new_database(stack.servers),
        "temporal_namespace": tmp_path.name,
    }
    env = stack.environment | {
        "PATH": f"{BIN}:{os.defpath}",
        "PYTHONPATH": str(tmp_path),
        "TEMPORAL_ADDRESS": stack.config["temporal_address"],
        "TEMPORAL_NAMESPACE": tmp_path.name,
    }

    def here(words):
        words = [re.sub(r"\$\{APP:.*", "shop:app", word) for word in words]
        return [word.replace("8000", port).replace("0.0.0.0", "127.0.0.1") for word in words]

    async def passes(*command):
        return await (await asyncio.create_subprocess_exec(*command, env=env)).wait() == 0

    code, _, refusal = await sayso(*here(COMPOSE["api"]["command"]), env=env)
    assert (code, "Run `sayso migrate`" in refusal) == (1, True)
    migration, namespace = (
        (SAYSO, *COMPOSE["migrate"]["command"]),
        ROOT / "docker/temporal-namespace.sh",
    )
    assert all(
        await asyncio.gather(passes(*migration), passes(*migration), passes("sh", namespace))
    )
    services = [
        Service([SAYSO, *here(COMPOSE[n]["command"])], tmp_path / n, env) for n in ("api", "worker")
    ]
    for service in services:
        stack.cleanup.push_async_callback(service.stop)
    *_, (_, token, _) = await asyncio.gather(
        *(s.start() for s in services), sayso("users", "add", "me", env=env)
    )

    claude.will(use("refund", order_id="A", amount=1))
    async with Client(f"http://127.0.0.1:{port}", token.strip()) as user:
        chat = await user.start(agent="support")
        await chat.answer(action="deny")
        await chat.finished()
    assert all(
        [await passes(*here(COMPOSE[n]["healthcheck"]["test"][1:])) for n in ("api", "worker")]
    )
