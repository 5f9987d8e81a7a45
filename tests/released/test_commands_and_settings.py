from typing import Literal

import click
import pytest
from pydantic import AliasChoices, Field, create_model
from pydantic_settings import BaseSettings, SettingsConfigDict

from tests.released.altering import faults
from tests.released.commands import describe_command
from tests.released.settings import describe_settings


def cli(*parameters, name="run"):
    return describe_command(click.Group(commands=[click.Command(name, params=list(parameters))]))


def option(*flags, **settings):
    return click.Option(flags or ["--to"], **settings)


@pytest.mark.parametrize(
    ("then", "now", "expected"),
    [
        (cli(), cli(name="start"), "run is gone"),
        (cli(option("--to", "-t")), cli(option()), "run > -t is gone"),
        (cli(option()), cli(option(required=True)), "run > --to is now required"),
        (cli(), cli(option(required=True)), "run > --to is new and required"),
        (cli(), cli(click.Argument(["app"])), "run > argument 1 is new and required"),
        (cli(option(is_flag=True)), cli(option()), "run > --to is no longer a flag"),
        (cli(option(multiple=True)), cli(option()), "run > --to is no longer repeatable"),
        (cli(option(envvar="TO")), cli(option()), "run > --to is no longer read from TO"),
        (
            cli(option(type=click.Choice(["a", "b"]))),
            cli(option(type=click.Choice(["a", "c"]))),
            "run > --to no longer accepts b",
        ),
    ],
)
def test_a_broken_command(then, now, expected):
    assert faults(then, now) == [expected]


def test_a_command_may_gain_options_and_aliases():
    then = cli(click.Argument(["app"]), option(required=True))
    now = cli(click.Argument(["module"]), option("--to", "-t", required=True), option("--new"))
    assert faults(then, now) == []


class Prefixed(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SAYSO_")


def settings(**changes):
    fields = {"url": (str, ...), "form": (Literal["text", "json"], "text")} | changes
    kept = {name: field for name, field in fields.items() if field}
    return describe_settings(create_model("Settings", __base__=Prefixed, **kept))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"form": None}, ["SAYSO_FORM is gone"]),
        ({"form": (str, ...)}, ["SAYSO_FORM is now required"]),
        ({"form": (Literal["text"], "text")}, ["SAYSO_FORM no longer accepts json"]),
        ({"key": (str, ...)}, ["SAYSO_KEY is new and required"]),
        ({"key": (str, ""), "url": (str, "")}, []),
        ({"url": (str, Field(validation_alias=AliasChoices("SAYSO_URL", "SAYSO_AT")))}, []),
    ],
)
def test_changed_settings(changes, expected):
    assert faults(settings(), settings(**changes)) == expected
