"""Finds what would break a program that was written against a release."""

from collections.abc import Iterator

from tests.released.facts import REQUIRED, Fact, Parts


def breaks(release: str, then: Fact, now: Fact) -> list[str]:
    return [f"{release}: {line}" for line in dict.fromkeys(_of_fact((), then, now))]


def _of_fact(path: tuple[str, ...], then: Fact, now: Fact) -> Iterator[str]:
    if REQUIRED in now.traits - then.traits:
        yield _line(path, "is now required")
    for trait in sorted(then.traits - now.traits - {REQUIRED}):
        yield _line(path, f"is no longer {trait}")
    if now.values and not then.values:
        yield _line(path, f"now accepts only {', '.join(sorted(now.values))}")
    if now.values and (refused := then.values - now.values):
        yield _line(path, f"no longer accepts {', '.join(sorted(refused))}")
    for shape in then.shapes:
        yield from _of_nearest_shape(path, shape, now.shapes)


def _of_nearest_shape(path: tuple[str, ...], then: Parts, shapes: list[Parts]) -> list[str]:
    """Alternatives have no names, so each is held to those that share the most fields with it."""
    most = max(len(then.keys() & shape.keys()) for shape in shapes)
    nearest = [shape for shape in shapes if len(then.keys() & shape.keys()) == most]
    return min((list(_of_parts(path, then, shape)) for shape in nearest), key=len)


def _of_parts(path: tuple[str, ...], then: Parts, now: Parts) -> Iterator[str]:
    for name, part in then.items():
        if name in now:
            yield from _of_fact((*path, name), part, now[name])
        else:
            yield _line((*path, name), "is gone")
    for name in sorted(now.keys() - then.keys()):
        is_alias = any(now[name] is now.get(known) for known in then)
        if REQUIRED in now[name].traits and not is_alias:
            yield _line((*path, name), "is new and required")


def _line(path: tuple[str, ...], fault: str) -> str:
    return f"{' > '.join(path)} {fault}"
