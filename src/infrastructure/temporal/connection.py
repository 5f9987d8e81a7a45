"""Connects to Temporal: a plain server, one behind TLS, or Temporal Cloud."""

from pathlib import Path

from opentelemetry import trace
from temporalio.client import Client, Interceptor, TLSConfig
from temporalio.service import GrpcCompression, KeepAliveConfig

from ..settings import Settings


async def connect_to_temporal(settings: Settings) -> Client:
    key = settings.temporal_api_key
    files = (settings.temporal_tls_ca, settings.temporal_tls_cert, settings.temporal_tls_key)
    uses_tls = bool(key or any(files)) if settings.temporal_tls is None else settings.temporal_tls
    authority, certificate, private_key = map(_read, files)
    tls = TLSConfig(authority, client_cert=certificate, client_private_key=private_key)
    return await Client.connect(
        settings.temporal_address,
        namespace=settings.temporal_namespace,
        api_key=key.get_secret_value() if key else None,
        tls=tls if uses_tls else False,
        # Temporal Cloud routes by it, also for calls whose message names no namespace.
        rpc_metadata={"temporal-namespace": settings.temporal_namespace},
        # So that a worker soon leaves a connection that was cut and left open. A server allows a
        # ping every ten seconds.
        keep_alive_config=KeepAliveConfig(interval_millis=15_000, timeout_millis=10_000),
        interceptors=_tracing(),
        # Payloads are a few ids.
        grpc_compression=GrpcCompression.NONE,
    )


def _tracing() -> list[Interceptor]:
    if isinstance(trace.get_tracer_provider(), trace.ProxyTracerProvider):
        return []
    from temporalio.contrib.opentelemetry import TracingInterceptor

    return [TracingInterceptor()]


def _read(file: Path | None) -> bytes | None:
    return file.read_bytes() if file else None
