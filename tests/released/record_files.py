"""A record has one fact to a line, indented under its owner: `name | traits | accepted values`."""

from collections.abc import Iterator
from pathlib import Path

from tests.released.facts import Fact

FOLDER = Path(__file__).with_name("records")


def read_all() -> dict[str, Fact]:
    return {path.stem: from_text(path.read_text()) for path in sorted(FOLDER.glob("*.txt"))}


def write_new(release: str, description: Fact) -> None:
    with (FOLDER / f"{release}.txt").open("x") as file:
        file.write(to_text(description))


def to_text(description: Fact) -> str:
    return "".join(f"{line}\n" for line in _lines(description, depth=0))


def _lines(owner: Fact, depth: int) -> Iterator[str]:
    for name, fact in sorted(owner.parts.items()):
        columns = [name, ", ".join(sorted(fact.traits)), ", ".join(sorted(fact.values))]
        yield "\t" * depth + " | ".join(columns).rstrip(" |")
        if not fact.is_repeat:
            yield from _lines(fact, depth + 1)


def from_text(text: str) -> Fact:
    owners = [Fact()]
    for line in text.splitlines():
        depth = line.count("\t")
        name, traits, values, *_ = [*line.lstrip("\t").split(" | "), "", ""]
        fact = owners[depth].parts[name] = Fact(_items(traits), values=_items(values))
        owners[depth + 1 :] = [fact]
    return owners[0]


def _items(column: str) -> set[str]:
    return set(column.split(", ")) - {""}
