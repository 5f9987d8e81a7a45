"""Describes the command line."""

from collections.abc import Iterator

import click

from tests.released.facts import REQUIRED, Fact, Parts, traits_that_hold


def describe_command(command: click.Command) -> Parts:
    parts = {}
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for parameter in command.params:
        # An argument's name is never typed.
        is_argument = parameter in arguments
        names = [f"argument {arguments.index(parameter) + 1}"] if is_argument else _flags(parameter)
        parts |= dict.fromkeys(names, _parameter(parameter))
    return parts | {name: Fact(parts=describe_command(sub)) for name, sub in _subcommands(command)}


def _subcommands(command: click.Command) -> Iterator[tuple[str, click.Command]]:
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield name, command.get_command(context, name)


def _flags(option: click.Parameter) -> list[str]:
    return [*option.opts, *option.secondary_opts]


def _parameter(parameter: click.Parameter) -> Fact:
    is_flag = isinstance(parameter, click.Option) and (parameter.is_flag or parameter.count)
    traits = {
        REQUIRED: parameter.required,
        "a flag": is_flag,
        "given a value": not is_flag,
        "repeatable": parameter.multiple or parameter.nargs == -1,
    }
    variables = [parameter.envvar] if isinstance(parameter.envvar, str) else parameter.envvar or []
    choices = parameter.type.choices if isinstance(parameter.type, click.Choice) else ()
    read_from = {f"read from {name}" for name in variables}
    return Fact(traits_that_hold(traits) | read_from, values=set(map(str, choices)))
