"""Records built in memory, for the tests of rules that need no server."""

from datetime import UTC, datetime, timedelta

from sayso.application.ports.storage.transaction import State, Transaction
from sayso.domain.asks import MachineWait, Permission
from sayso.domain.conversations import Conversation, Turn
from sayso.domain.grants import Grant
from sayso.domain.ledger import ToolCall, ToolUse
from sayso.domain.requests import Request, Vote
from sayso.domain.runs import Job
from sayso.domain.summaries import Cut, Summary
from sayso.domain.transcript import Message
from sayso.domain.users import Account

PLACE = {"tenant": "default", "owner": "alice", "agent": "shop", "project": "default"}


def at(seconds):
    return datetime(2025, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)


def account(name, *groups, **fields):
    return Account(name=name, groups=groups, **fields)


def permission(**fields):
    return Permission(**{"action": "Refund", "arguments": {"order": "A", "amount": 10}} | fields)


def request(data=None, **fields):
    """A gate of alice's call, which anyone in finance may answer within a minute."""
    data = data or permission()
    usual = PLACE | {
        "id": "req",
        "type": data.type,
        "data": data,
        "risk_level": getattr(data, "risk_level", None),
        "conversation_id": "conv",
        "turn_id": "turn1",
        "call_id": "call",
        "tool_use_id": "use-call",
        "tool_name": "refund",
        "origin": "gate",
        "key": "gate",
        "approvers": ["group:finance"],
        "requesters": ["alice"],
        "created_at": at(0),
        "expires_at": at(60),
    }
    return Request(**usual | fields)


def machine_wait(kind, **fields):
    return request(MachineWait(type=kind, description="Wait"), approvers=[], **fields)


def allowed(pending, *voters, **response):
    voted = pending.replace(votes=[Vote(by=name, at=at(10)) for name in voters])
    return voted.answered({"action": "allow"} | response, by=voters[-1], at=at(10))


def grant(action="allow", scope="project", by="bob"):
    response = {"action": action, "remember": scope}
    return Grant.remembering(request().answered(response, by=by, at=at(10)))


def call(call_id="call", *, arguments=None, is_direct=False, **fields):
    use = ToolUse(id=f"use-{call_id}", name="refund", input=arguments or {})
    place = {"conversation_id": "conv", "turn_id": "turn1", "position": 0}
    return ToolCall(
        id=call_id, use=use, reply_id="turn1" if is_direct else "reply", **place | fields
    )


def message(number, turn, role, *content):
    place = {"conversation_id": "conv", "turn_id": f"turn{turn}", "turn_number": turn}
    return Message(
        id=f"msg{number}", number=number, role=role, content=content, created_at=at(0), **place
    )


def summary(**fields):
    usual = {"id": "summary", "conversation_id": "conv", "cut": Cut(turn=1), "text": ""}
    return Summary(**usual | {"calls": [], "unlisted": {}, "created_at": at(0)} | fields)


def job(**fields):
    usual = {"id": "conv", "name": "build", "run_id": "run", "status": "running", "step": "test"}
    return Job(needs=[], position=0, **usual | fields)


def state(*, turns=1, calls=(), requests=(), job=None, **conversation):
    """Of a conversation whose first turn is running, and whose others are queued."""
    made = [
        Turn(
            id=f"turn{number}",
            number=number,
            status="running" if number == 1 else "queued",
            open_reply_id=calls[0].reply_id if calls and number == 1 else None,
            conversation_id="conv",
            message_id=f"msg{number}",
            idempotency_key=None,
            text_digest="",
            created_at=at(0),
        )
        for number in range(1, turns + 1)
    ]
    usual = PLACE | {"id": "conv", "requesters": ["alice"], "created_at": at(0), "last_turn": turns}
    usual |= {"turn_id": "turn1" if turns else None, "run_id": job and job.run_id}
    return State(
        conversation=Conversation(**usual | conversation),
        turns=made,
        calls=calls,
        requests=requests,
        has_secrets=False,
        job=job,
    )


def transaction(**parts):
    return Transaction(state(**parts))


def added(tx, kind):
    return [record for record in tx.records if isinstance(record, kind)]


def types(events):
    return [event.type for event in events]
