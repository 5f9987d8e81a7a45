"""URLs as hosts hand them out. Nothing here connects."""

import ssl
from urllib.parse import parse_qsl, urlsplit

import pytest
import trustme

from sayso import ConfigurationError
from sayso.infrastructure.postgres.url_options import target_of
from sayso.infrastructure.redis.url_options import connection_options

DATABASE = "postgresql://me:hunter2@db.test/shop"
REDIS = "redis://:hunter2@cache.test"


@pytest.fixture(autouse=True)
def system_file(monkeypatch, tmp_path):
    for name in ("PGSSLMODE", "PGSSLROOTCERT", "PGCHANNELBINDING"):
        monkeypatch.delenv(name, raising=False)
    trustme.CA().cert_pem.write_to_path(file := tmp_path / "system.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(file))
    monkeypatch.setenv("HOME", str(tmp_path))
    return str(file)


def for_the_driver(url):
    [parts] = map(urlsplit, target_of(url).urls)
    return {"host": parts.netloc, "dbname": parts.path[1:]} | dict(parse_qsl(parts.query))


@pytest.mark.parametrize(
    "url",
    [
        "postgres://me:hunter2@db.test:6543/shop?sslmode=require&supa=base-pooler.x\n",
        "postgresql+psycopg2://me:hunter2@db.test:6543/shop?ssl=require",
        "postgresql://me:hunter2@db.test:6543/shop?ssl=true&schema=public&connection_limit=1",
        "postgresql://me:hunter2@db.test:6543/shop?sslmode=no-verify&keepalives=1&",
        "postgresql://me:hunter2@db.test:6543/shop?sslmode=require&gssencmode=disable",
        "postgresql://me:hunter2@db.test:6543/shop?sslmode=prefer&requiressl=1",
        "jdbc:postgresql://db.test:6543/shop?user=me&password=hunter2&ssl=true&prepareThreshold=0"
        "&sslfactory=org.postgresql.ssl.NonValidatingFactory&targetServerType=primary",
        "host=db.test port=6543 dbname=shop user=me password='hunter2' sslmode=require",
        "hostaddr=db.test port=6543 dbname=shop user=me password=hunter2 sslmode=require",
    ],
)
def test_each_spelling_names_the_same_database(url):
    assert for_the_driver(url) == {
        "host": "db.test:6543",
        "dbname": "shop",
        "user": "me",
        "password": "hunter2",
        "sslmode": "require",
    }
    assert target_of(url).settings == {}


@pytest.mark.parametrize(
    "password", ["p@ss", "a/b+c=", "a#b", "a?b", "a?b=c", "[a]:b", "50%", "a b", "zoë&", "1/a", "@"]
)
def test_a_password_needs_no_escaping(password):
    found = for_the_driver(f"postgresql://me@azure:{password}@db.test/shop")
    assert (found["user"], found["password"], found["host"]) == ("me@azure", password, "db.test")
    options = connection_options(f"rediss://default:{password}@cache.test:6380/0")
    assert (options["password"], options["host"]) == (password, "cache.test")


def test_a_password_that_begins_like_a_port():
    assert connection_options("rediss://:12/ab=@cache.test:6380")["password"] == "12/ab="


def test_a_socket_directory_in_the_host_option_is_used():
    found = for_the_driver("postgresql://me@localhost:5433/shop?host=/cloudsql/a:b:c")
    assert found["host"] == "%2Fcloudsql%2Fa%3Ab%3Ac:5433"


def test_escapes_are_undone_once_and_an_at_sign_may_stand_in_an_option():
    assert for_the_driver("postgresql://me:a%40%2540@db.test")["password"] == "a@%40"
    found = for_the_driver("postgresql://db.test/shop?user=me@azure&password=p@ss")
    assert (found["host"], found["user"], found["password"]) == ("db.test", "me@azure", "p@ss")


@pytest.mark.parametrize(
    "options",
    [
        "sslmode=require&channel_binding=require",
        "sslmode=verify-full&sslrootcert=system",
        "sslmode=require&sslrootcert=system",
        "sslmode=verify-full",
        "sslaccept=strict",
    ],
)
def test_these_check_the_server_against_the_systems_authorities(options, system_file):
    found = for_the_driver(f"{DATABASE}?{options}")
    assert (found["sslmode"], found["sslrootcert"]) == ("verify-full", system_file)


def test_no_option_lowers_the_mode_that_the_environment_sets(monkeypatch):
    monkeypatch.setenv("PGSSLMODE", "verify-full")
    assert for_the_driver(f"{DATABASE}?ssl=true")["sslmode"] == "verify-full"


def test_settings_are_told_from_what_routes_the_connection():
    options = "endpoint%3Dep-1+-c+search_path%3Da,b+--lock-timeout%3D1\\+s"
    target = target_of(f"{DATABASE}?options={options}&TimeZone=UTC&ApplicationName=shop")

    assert target.greeting == {"application_name": "shop", "options": "endpoint=ep-1"}
    assert target.settings == {"search_path": "a,b", "lock_timeout": "1 s", "timezone": "UTC"}


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://a.test:1,[::1]:2/shop?target_session_attrs=read-write&connect_timeout=3",
        "postgresql:///shop?host=a.test,::1&port=1,2&connect_timeout=3",
    ],
)
def test_each_host_is_tried_by_itself(url):
    target = target_of(url)
    assert [urlsplit(each).netloc for each in target.urls] == ["a.test:1", "[::1]:2"]
    assert target.connect_seconds == 3


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("sslmode=required", "sslmode must be one of"),
        ("sslmode=disable&ssl=true", "ssl needs TLS"),
        ("sslmode=disable&channel_binding=require", "channel_binding=require needs TLS"),
        ("sslmode=verify-ca", "needs sslrootcert"),
        ("sslmode=verify-full&sslrootcert=missing.pem", "sslrootcert names a file that cannot"),
        (f"sslmode=require&sslrootcert={__file__}", "sslrootcert must name a file of PEM"),
        (f"sslcert={__file__}&sslkey={__file__}", "sslcert and sslkey"),
        ("ssl-mode=REQUIRED", "ssl-mode"),
        ("gssencmode=require", "gssencmode"),
        ("require_auth=scram-sha-256", "require_auth"),
        ("hostaddr=127.0.0.1", "hostaddr"),
        ("target_session_attrs=standby", "target_session_attrs"),
        ("connect_timeout=soon", "connect_timeout"),
        ("sslmode", "must look like"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(options, named):
    with pytest.raises(ConfigurationError, match=f"^SAYSO_DATABASE_URL: .*{named}") as refusal:
        target_of(f"{DATABASE}?{options}")
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    "url",
    [
        "rediss://:hunter2=@cache.test:6380/0?ssl_cert_reqs=CERT_REQUIRED",
        "valkeys://:hunter2%3D@cache.test:6380?family=6&decode_responses=True",
        "redis://:hunter2=@cache.test:6380?ssl=true",
        "cache.test:6380,password=hunter2=,ssl=True,abortConnect=False",
    ],
)
def test_each_spelling_names_the_same_redis(url):
    options = connection_options(url)
    connection = options.pop("connection_class")(**options)

    assert (connection.host, connection.port) == ("cache.test", 6380)
    assert (connection.password, connection.cert_reqs) == ("hunter2=", ssl.CERT_REQUIRED)
    assert not connection.encoder.decode_responses


def test_redis_on_a_unix_socket():
    options = connection_options("unix://:hunter2@/run/my%20redis.sock?db=2")
    assert [options[name] for name in ("path", "password", "db")] == [
        "/run/my redis.sock",
        "hunter2",
        2,
    ]


@pytest.mark.parametrize(
    ("url", "named"),
    [
        (f"{REDIS}?colour=red", "colour"),
        (f"{REDIS}?ssl_cert_reqs=required", "ssl_cert_reqs needs TLS"),
        (f"{REDIS}?ssl=true&ssl_cert_reqs=perhaps", "ssl_cert_reqs must be"),
        (f"{REDIS}?ssl=true&ssl_ca_certs=missing.pem", "ssl_ca_certs"),
        (f"{REDIS}?socket_timeout=soon", "socket_timeout"),
        (f"{REDIS}/cache", "must be a number"),
        (f"{REDIS}:70000", "port"),
        (f"{REDIS},other.test", "one host"),
        ("rediss://:hunter2@cache.test?ssl=false", "ssl does not agree"),
    ],
)
def test_a_bad_redis_url_is_refused_by_name(url, named):
    with pytest.raises(ConfigurationError, match=f"^SAYSO_REDIS_URL: .*{named}") as refusal:
        connection_options(url)
    assert "hunter2" not in str(refusal.value)
