"""Assembles the FastAPI application."""

from collections.abc import MutableMapping
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema
from starlette.middleware.cors import CORSMiddleware

from ...application.pause.machine_waits import CALLBACK_PATH
from . import web_app
from .access import admin, provider_sign_in
from .ag_ui import route as ag_ui
from .conversations import attachments, history, queue
from .conversations import routes as conversations
from .formats.event_schemas import ConversationEvent, RunEvent
from .formats.problems import Problem, answer_errors_with_problems
from .hooks import callbacks, slack
from .notifications import routes as notifications
from .outside import claude_code, gateway
from .outside import routes as outside
from .probes import health, metrics
from .routes import (
    audit,
    event_stream,
    grants_and_secrets,
    identity,
    requests,
    session,
    webhooks,
    websocket,
)
from .runs import routes as runs
from .runs import runbooks, schedules, secrets
from .services import Services


class _Api(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """Adds the schemas that responses name by reference, which FastAPI does not follow."""
        document = super().openapi()
        _, extra = models_json_schema(
            [(model, "serialization") for model in (Problem, ConversationEvent, RunEvent)],
            ref_template="#/components/schemas/{model}",
        )
        schemas = document["components"]["schemas"]
        for name, schema in extra["$defs"].items():
            schemas.setdefault(name, schema)
        # FastAPI puts this word of OpenAPI 3.2 in a 3.1 document, which makes it invalid.
        for path in document["paths"].values():
            for operation in path.values():
                success = operation["responses"].get("200", {})
                success.get("content", {}).get("text/event-stream", {}).pop("itemSchema", None)
        return document


def _is_untraced(scope: MutableMapping[str, Any]) -> bool:
    return "/v1/" not in scope["path"] or f"{CALLBACK_PATH}/" in scope["path"]


def build_api() -> FastAPI:
    """Without its services, which is enough for the OpenAPI document."""
    api = _Api(
        title="Sayso",
        summary="Agents that stop and ask a person.",
        version=version("sayso"),
        # These two pages would load scripts from another host.
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        # Its log records would hold what was sent, and a callback's path is its proof.
        telemetry={"logs": False, "operation_spans": False, "exclude": _is_untraced},
    )
    for module in (
        conversations,
        attachments,
        queue,
        history,
        event_stream,
        websocket,
        requests,
        outside,
        claude_code,
        gateway,
        runbooks,
        runs,
        schedules,
        secrets,
        callbacks,
        webhooks,
        notifications,
        ag_ui,
        audit,
        grants_and_secrets,
        slack,
        identity,
        admin,
        session,
        provider_sign_in,
        health,
        metrics,
    ):
        api.include_router(module.router)
    web_app.serve_from(api)
    answer_errors_with_problems(api)
    return api


def serving(services: Services) -> FastAPI:
    api = build_api()
    api.state.services = services
    if origins := services.settings.cors_origins:
        # Without credentials: such a page sends a token, and never gets the use of a cookie.
        api.add_middleware(
            CORSMiddleware, allow_origins=origins, allow_methods=["*"], allow_headers=["*"]
        )
    return api
