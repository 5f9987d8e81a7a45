"""Holds today's interface to that of each release: `python -m tests.released [--record]`."""

import click

from tests.released import record_files
from tests.released.comparing import breaks
from tests.released.describing import CHECKOUT, current_version, describe
from tests.released.shown_imports import imports_shown


@click.command()
@click.option("--record", is_flag=True, help="Write the record of the current version.")
def main(record: bool) -> None:
    """Fail if something that was released is gone, or an input is newly required."""
    if record:
        _record(current_version())
    else:
        _check(current_version())


def _record(version: str) -> None:
    shown = imports_shown(CHECKOUT)
    today = describe(shown)
    if broken := shown - today.parts["import"].parts.keys():
        raise click.ClickException(f"The docs show imports that fail: {', '.join(sorted(broken))}")
    try:
        record_files.write_new(version, today)
    except FileExistsError:
        raise click.ClickException(f"{version} has a record, which never changes.") from None
    click.echo(f"Recorded {version}.")


def _check(version: str) -> None:
    records = record_files.read_all()
    # What a release's docs showed must work, whatever today's docs show.
    today = describe({name for then in records.values() for name in then.parts["import"].parts})
    faults = [line for release, then in records.items() for line in breaks(release, then, today)]
    if version not in records:
        faults.append(f"{version}: has no record. Run python -m tests.released --record")
    click.echo("\n".join(faults) or f"The interface of {', '.join(records)} holds.")
    raise SystemExit(1 if faults else 0)


if __name__ == "__main__":
    main()
