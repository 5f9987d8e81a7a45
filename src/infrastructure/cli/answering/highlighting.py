"""Colours for code."""

import click

from ...code_colours import coloured_lines


def highlighted(lines: list[str], language: str) -> list[str]:
    return [
        "".join(click.style(run, fg=colour) if colour else run for colour, run in line)
        for line in coloured_lines(lines, language)
    ]
