import gc
import os
from contextlib import aclosing

import pytest
import trustme
from hypothesis import settings

from sayso.infrastructure.embedded.data_directory import locked_data_directory
from sayso.infrastructure.embedded.servers import embedded_servers
from sayso.infrastructure.postgres.database import Database
from sayso.infrastructure.postgres.schema import migrate
from sayso.infrastructure.settings import DatabaseSettings

pytest.register_assert_rewrite("tests.support")

from tests.support.claude import API_KEY, ClaudeStandIn  # noqa: E402
from tests.support.dev import Dev  # noqa: E402
from tests.support.loopback import served  # noqa: E402
from tests.support.stack import TEMPLATE, Stack, new_database, sql  # noqa: E402

pytest_plugins = ["tests.support.channels", "tests.support.models", "tests.support.tools"]

_NOT_INHERITED = (
    *("SAYSO_", "ANTHROPIC_", "OPENAI_", "AWS_", "AZURE_"),
    *("GOOGLE_", "GCLOUD_", "GCE_", "CLOUDSDK_", "CLOUD_ML_"),
    *("LANGSMITH_", "LANGCHAIN_", "LOGFIRE_", "CLAUDE_"),
)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"servers", "dev"} & set(item.fixturenames):
            item.add_marker("servers")


def pytest_collection_finish():
    """Or the collector would search all that has been imported, again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_addoption(parser):
    parser.addoption("--sequences", type=int, default=100, help="For tests/consent.")


@pytest.fixture(scope="session", autouse=True)
def _own_environment(tmp_path_factory):
    """A developer's real key, cloud account or database must never be reached from a test."""
    nowhere = tmp_path_factory.mktemp("no-credentials")
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(_NOT_INHERITED):
                patch.delenv(name)
        patch.setenv("NO_PROXY", "127.0.0.1")
        for name in ("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE", "CLOUDSDK_CONFIG"):
            patch.setenv(name, str(nowhere / name))
        # Or an SDK that finds no credentials would ask the machine's metadata server.
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("NO_GCE_CHECK", "true")
        yield


@pytest.fixture(scope="session")
async def servers(tmp_path_factory):
    with locked_data_directory(tmp_path_factory.mktemp("servers")) as directory:
        async with embedded_servers(directory) as running:
            # No test cuts the power, and syncing a database for each would make a stop take long.
            await sql(running.postgres.address, "ALTER SYSTEM SET fsync = off")
            await sql(running.postgres.address, "SELECT pg_reload_conf()")
            url = await new_database(running, TEMPLATE)
            async with aclosing(Database(DatabaseSettings(database_url=url))) as database:
                await migrate(database)
            yield running


@pytest.fixture(scope="session")
async def _claude_server():
    stand_in = ClaudeStandIn()
    async with served(stand_in.asgi) as url:
        yield stand_in, url


@pytest.fixture(scope="session")
def _one_authority(tmp_path_factory):
    """Each HTTP client would spend a tenth of a second on the system's, and loopback needs none."""
    file = tmp_path_factory.mktemp("tls") / "authority.pem"
    trustme.CA().cert_pem.write_to_path(file)
    return file


@pytest.fixture
def claude(_claude_server, _one_authority, monkeypatch):
    stand_in, url = _claude_server
    stand_in.reset()
    monkeypatch.setenv("ANTHROPIC_API_KEY", API_KEY)
    monkeypatch.setenv("ANTHROPIC_BASE_URL", url)
    monkeypatch.setenv("SSL_CERT_FILE", str(_one_authority))
    yield stand_in
    assert stand_in.refusals == []


@pytest.fixture
async def stack(servers, claude):
    stack = Stack(servers, await new_database(servers, template=TEMPLATE))
    async with stack.cleanup:
        yield stack


@pytest.fixture
async def dev(tmp_path):
    dev = Dev(tmp_path)
    async with dev.cleanup:
        yield dev
