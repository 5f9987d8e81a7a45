"""The timeouts and limits that the use cases obey. Each is also a `SAYSO_` setting."""

from typing import Annotated

from pydantic import BaseModel, Field, HttpUrl

from ..domain.approval import MAX_WAIT_SECONDS
from ..domain.asks import RequestType
from ..domain.requests import Origin

Seconds = Annotated[float, Field(gt=0, le=MAX_WAIT_SECONDS)]
SecondsOrZero = Annotated[float, Field(ge=0, le=MAX_WAIT_SECONDS)]
Count = Annotated[int, Field(ge=1)]
HostPattern = Annotated[str, Field(pattern=r"^(\*\.)?([\w.-]+|\[[0-9a-fA-F:]+\])(:[0-9]{1,5})?$")]


class Limits(BaseModel):
    clarification_timeout_seconds: Seconds = 300
    decision_timeout_seconds: Seconds = 300
    env_var_timeout_seconds: Seconds = 300
    permission_timeout_seconds: Seconds = 60
    machine_timeout_seconds: Seconds = 24 * 3600
    front_end_timeout_seconds: Seconds = 600
    step_wait_seconds: Seconds = 24 * 3600
    interruption_timeout_seconds: Seconds = 7 * 24 * 3600
    outside_timeout_seconds: Seconds = 24 * 3600
    claim_timeout_seconds: Seconds = 7 * 24 * 3600
    gateway_wait_seconds: Annotated[float, Field(ge=0, le=3600)] = 3
    tool_timeout_seconds: Seconds = 300
    rule_timeout_seconds: Seconds = 10

    max_model_calls_per_turn: Count = 50
    max_pauses_per_turn: Count = 200
    max_sub_agents_per_turn: Count = 100
    max_repeated_denials: Count = 3
    max_tool_result_chars: Annotated[int, Field(ge=100)] = 50_000
    max_attachment_bytes: Annotated[int, Field(ge=1, le=200 * 2**20)] = 20 * 2**20
    max_attachment_bytes_per_conversation: Count = 500 * 2**20
    max_queued_messages: Count = 100
    max_open_calls_per_thread: Count = 100
    max_requests_per_minute: Count = 12_000
    max_streams: Count = 10_000
    max_streams_per_user: Count = 2_000
    retention_days: Annotated[float, Field(gt=0, le=36_500)] | None = None

    mcp_timeout_seconds: Seconds = 10
    mcp_idle_seconds: Seconds = 1800
    mcp_wait_seconds: Seconds = 60
    max_mcp_sessions: Count = 16

    model_max_attempts: Count = 6
    model_backoff_seconds: Seconds = 0.5
    model_max_backoff_seconds: Seconds = 120
    model_wait_seconds: SecondsOrZero = 3600
    worker_wait_seconds: SecondsOrZero = 300

    snapshot_margin_seconds: Seconds = 60
    snapshot_max_ttl_seconds: Seconds = 30 * 24 * 3600
    recovery_interval_seconds: Seconds = 2
    redelivery_seconds: Seconds = 30
    event_poll_seconds: Seconds = 1
    inbox_poll_seconds: Seconds = 5

    webhook_allowed_urls: list[HttpUrl] = []
    step_allowed_hosts: list[HostPattern] = []

    def default_wait(self, kind: RequestType, origin: Origin, *, is_outside: bool = False) -> float:
        if origin == "interruption":
            return self.interruption_timeout_seconds
        if is_outside:
            return self.outside_timeout_seconds
        return {
            "clarification": self.clarification_timeout_seconds,
            "decision": self.decision_timeout_seconds,
            "env_var": self.env_var_timeout_seconds,
            "permission": self.permission_timeout_seconds,
        }.get(kind, self.machine_timeout_seconds)
