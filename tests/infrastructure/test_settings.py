import pytest

from sayso import ConfigurationError
from sayso.infrastructure.settings import Settings, warn_of_unknown_variables


@pytest.fixture(autouse=True)
def _required(monkeypatch):
    monkeypatch.setenv("SAYSO_DATABASE_URL", "postgresql://sayso:hunter2@127.0.0.1/sayso")
    monkeypatch.setenv("SAYSO_REDIS_URL", "redis://127.0.0.1")
    monkeypatch.setenv("SAYSO_TEMPORAL_ADDRESS", "127.0.0.1:7233")
    monkeypatch.setenv("SAYSO_SECRET_KEY", "hunter2" * 5)


def test_settings_come_from_the_environment_and_hide_their_secrets(monkeypatch):
    monkeypatch.setenv("SAYSO_PERMISSION_TIMEOUT_SECONDS", "7.5")
    settings = Settings.load()

    assert settings.default_wait("permission", "gate") == 7.5
    assert "hunter2" not in repr(settings)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SAYSO_DATABASE_URL", ""),
        ("SAYSO_DATABASE_URL", "mysql://sayso:hunter2@127.0.0.1"),
        ("SAYSO_DATABASE_URL", "postgresql://sayso:hunter2"),
        ("SAYSO_DATABASE_SCHEMA", "my schema"),
        ("SAYSO_REDIS_URL", "127.0.0.1"),
        ("SAYSO_TEMPORAL_ADDRESS", "127.0.0.1:99999"),
        ("SAYSO_TEMPORAL_API_KEY", "hunter2\n"),
        ("SAYSO_SECRET_KEY", "hunter2"),
        ("SAYSO_TOOL_TIMEOUT_SECONDS", "5m"),
        ("SAYSO_DECISION_TIMEOUT_SECONDS", "0"),
        ("SAYSO_DECISION_TIMEOUT_SECONDS", "nan"),
        ("SAYSO_HEARTBEAT_TIMEOUT_SECONDS", "1"),
        ("SAYSO_ACTIVITY_TIMEOUT_SECONDS", "60"),
        ("SAYSO_SLACK_TENANT_CHANNELS", "acme=C1"),
        ("SAYSO_LOG_LEVEL", "loud"),
    ],
)
def test_a_bad_setting_is_named_and_its_value_is_not(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(ConfigurationError, match=name) as refusal:
        Settings.load()

    assert "hunter2" not in str(refusal.value)


def test_a_misspelt_setting_is_pointed_out(monkeypatch, caplog):
    monkeypatch.setenv("SAYSO_TOOL_TIMEOUT", "5")
    warn_of_unknown_variables()

    assert caplog.messages == [
        "SAYSO_TOOL_TIMEOUT is not a setting, and is ignored. "
        "Did you mean SAYSO_TOOL_TIMEOUT_SECONDS?"
    ]
