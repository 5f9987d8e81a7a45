"""The schema. Each table's columns are the fields of one domain record.

Free text goes in `json` columns: `text` and `jsonb` refuse NUL, and `jsonb` reorders keys, which
would defeat the prompt cache.
"""

from .access import sessions, tokens, users
from .asking import grant_uses, grants, requests, saved_secrets
from .audit_trail import audit
from .columns import metadata
from .dialogues import (
    attachments,
    conversations,
    events,
    messages,
    once_results,
    prompts,
    restore_marker,
    search_terms,
    sub_messages,
    sub_turns,
    summaries,
    tool_calls,
    turns,
)
from .outbox import announcements, deliveries, destinations, notices, slack_cards
from .running import (
    jobs,
    run_events,
    run_inputs,
    run_secrets,
    run_streams,
    runbook_versions,
    runbooks,
    runs,
    schedules,
    steps,
    stored_secrets,
)

__all__ = [
    "announcements",
    "attachments",
    "audit",
    "conversations",
    "deliveries",
    "destinations",
    "events",
    "grant_uses",
    "grants",
    "jobs",
    "messages",
    "metadata",
    "notices",
    "once_results",
    "prompts",
    "requests",
    "restore_marker",
    "run_events",
    "run_inputs",
    "run_secrets",
    "run_streams",
    "runbook_versions",
    "runbooks",
    "runs",
    "saved_secrets",
    "schedules",
    "search_terms",
    "sessions",
    "slack_cards",
    "steps",
    "stored_secrets",
    "sub_messages",
    "sub_turns",
    "summaries",
    "tokens",
    "tool_calls",
    "turns",
    "users",
]
