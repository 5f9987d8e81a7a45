"""Harm done from the test side, by patching a process as it starts."""

import os
import pkgutil
import signal

_DISPATCHER = "sayso.application.worker.dispatcher:Dispatcher"
_MODEL_STEP = "sayso.application.loop.model_step:ModelStep"
_CALL_ENTRY = "sayso.application.calls.call_entry:CallEntry"
_CLAIMS = "sayso.application.outside.claims:Claims"
_LEASE = "sayso.application.state.lease:Lease"
_RECOVERY = "sayso.application.state.recovery:HITLRecoveryService"
_SCHEDULER = "sayso.infrastructure.temporal.scheduler:TemporalScheduler"
_SNAPSHOTS = "sayso.infrastructure.redis.state_store:HITLStateStore"

# Where a process dies: (which process, a method, before or after it, at its nth call).
BOUNDARIES = {
    "1 message stored, not signalled": ("api", f"{_SCHEDULER}.wake", "before", 1),
    "1-2 activity begun": ("worker", f"{_LEASE}.claim", "after", 1),
    "2 reply stored": ("worker", f"{_MODEL_STEP}.run", "after", 1),
    "2-3 pause raised, not stored": ("worker", f"{_CALL_ENTRY}.run", "after", 1),
    "3 request stored, no snapshot": ("worker", f"{_SNAPSHOTS}.save", "before", 1),
    "3-4 snapshot saved, no marker": ("worker", f"{_SNAPSHOTS}.save", "after", 1),
    "4-5 answer stored, not signalled": ("api", f"{_SCHEDULER}.deliver_response", "before", 1),
    "5-6 signalled, not consumed": ("worker", f"{_LEASE}.claim", "before", 2),
    "6 answer read, tool not started": ("worker", f"{_CALL_ENTRY}.run", "before", 2),
    "6 tool finished": ("worker", f"{_MODEL_STEP}.run", "before", 2),
    "6-7 turn finished, no marker": ("worker", f"{_DISPATCHER}.advance", "after", 2),
    "7 found by recovery, not sent": ("worker", f"{_SCHEDULER}.deliver_response", "before", 1),
}
# The model is called for the agent, twice for its sub-agent, and for the agent again.
SUB_AGENT_BOUNDARIES = {
    "task stored, sub-agent not begun": ("worker", f"{_MODEL_STEP}.run", "before", 2),
    "sub-agent ended, parent not told": ("worker", f"{_MODEL_STEP}.run", "after", 3),
}


def apply_from_environment():
    if boundary := os.environ.get("CRASH_AT"):
        _crash(*(BOUNDARIES | SUB_AGENT_BOUNDARIES)[boundary][1:])
    if os.environ.get("DISABLE") == "recovery":
        _disable_recovery()
    if os.environ.get("DISABLE") == "ledger":
        _disable_ledger()
    if os.environ.get("DISABLE") == "claims":
        _replace(f"{_CLAIMS}.claim", lambda claim: lambda *given: claim(*given[:3], "one key"))


def _replace(path, wrap):
    owner_path, _, name = path.rpartition(".")
    owner = pkgutil.resolve_name(owner_path)
    setattr(owner, name, wrap(getattr(owner, name)))


def _crash(path, when, nth):
    calls = 0

    def wrap(original):
        async def crashing(*arguments, **options):
            nonlocal calls
            calls += 1
            is_doomed = calls == nth
            if is_doomed and when == "before":
                os.kill(os.getpid(), signal.SIGKILL)
            result = await original(*arguments, **options)
            if is_doomed:
                os.kill(os.getpid(), signal.SIGKILL)
            return result

        return crashing

    _replace(path, wrap)


def _disable_recovery():
    async def do_nothing(*arguments):
        pass

    _replace(f"{_RECOVERY}.sweep", lambda _: do_nothing)


def _disable_ledger():
    """No call is ever marked as running, so one that was cut off looks new."""

    def wrap(started):
        return lambda call, arguments: started(call, arguments).paused()

    _replace("sayso.domain.ledger:ToolCall.started", wrap)
