"""Says which extra an adapter needs, where its framework is not installed."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needing_the_extra(extra: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise ImportError(
            f'This adapter needs `pip install "sayso[{extra}]"`. ({error})', name=error.name
        ) from error
