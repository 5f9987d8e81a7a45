"""The ids that every log record carries, a tool's own included."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import MappingProxyType

from opentelemetry import trace

_ids: ContextVar[Mapping[str, str]] = ContextVar("ids", default=MappingProxyType({}))
_tracer = trace.get_tracer("sayso")


def ids_for_log() -> Mapping[str, str]:
    span = trace.get_current_span().get_span_context()
    return {**_ids.get(), "trace_id": f"{span.trace_id:032x}"} if span.is_valid else _ids.get()


@contextmanager
def logging_about(**ids: str | None) -> Iterator[None]:
    token = _ids.set({**_ids.get(), **{name: value for name, value in ids.items() if value}})
    try:
        yield
    finally:
        _ids.reset(token)


@contextmanager
def traced(name: str, **ids: str | None) -> Iterator[trace.Span]:
    """A span with ids alone. An exception's text may hold a secret, so none is recorded."""
    with logging_about(**ids):
        attributes = {f"sayso.{name}": value for name, value in _ids.get().items()}
        with _tracer.start_as_current_span(
            name, attributes=attributes, record_exception=False, set_status_on_exception=False
        ) as span:
            yield span
