"""A process's logs and traces."""

import json
import logging
import os
from datetime import UTC, datetime

from opentelemetry import trace

from ....application.telemetry.log_context import ids_for_log

# Chatty, and at DEBUG some print whole bodies and frames, which may hold a secret.
_QUIET = (
    *("alembic", "anthropic", "httpcore2", "httpx2", "mcp", "slack_sdk", "temporalio", "urllib3"),
    *("uvicorn", "websockets", "celpy", "Environment", "Evaluator"),
)


class _Text(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        ids = "".join(f" {name}={value!r}" for name, value in ids_for_log().items())
        return f"{self.formatTime(record)} {record.levelname} {record.name}: {record.message}{ids}"


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        said = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(),
            "level": record.levelname,
            "logger": record.name,
            "message": super().format(record),
        }
        return json.dumps(said | dict(ids_for_log()))


def configure_logging(level: str, form: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Json() if form == "json" else _Text())
    logging.basicConfig(level=level, handlers=[handler], force=True)
    for name in _QUIET:
        logging.getLogger(name).setLevel(logging.WARNING)


def configure_tracing() -> None:
    """From OpenTelemetry's own variables, unless the app has set a provider up itself."""
    if not any(os.environ.get(f"OTEL_EXPORTER_OTLP_{kind}ENDPOINT") for kind in ("", "TRACES_")):
        return
    try:
        from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
        from opentelemetry.sdk.trace import TracerProvider
        from opentelemetry.sdk.trace.export import BatchSpanProcessor
    except ModuleNotFoundError:
        # Some platforms set the variable for every process, so this must not stop one.
        logging.getLogger("sayso").warning("No traces are sent: install Sayso's `otel` extra.")
        return
    if isinstance(trace.get_tracer_provider(), trace.ProxyTracerProvider):
        os.environ.setdefault("OTEL_SERVICE_NAME", "sayso")
        provider = TracerProvider()
        provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter()))
        trace.set_tracer_provider(provider)
