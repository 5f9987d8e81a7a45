"""Which prompt a model call gets."""

import logging
import traceback
from functools import partial

from ...domain.text import well_formed
from ...domain.transcript import Prompt
from ...domain.users import User
from ..agents.agents import Agent
from ..agents.instructions import InstructionsFunction
from ..isolation.user_code import run_user_code
from ..pause.attempt import Attempt
from ..ports.model import InstructionsFailed
from ..retries import with_retries

log = logging.getLogger(__name__)

MAX_INSTRUCTIONS_CHARS = 1_000_000


async def prompt_for(attempt: Attempt, agent: Agent) -> Prompt:
    """A turn keeps the prompt that it began with, since its thinking is signed over that one.

    Not after a change of model or output type: the old model may be out of reach by now.
    """
    lease, current = attempt.lease, agent.prompt
    pinned_id = lease.dialogue.window.prompt_id
    if pinned_id and lease.turn.model_calls:
        if pinned_id == current.id:
            return current
        pinned = await with_retries(partial(lease.read.conversations.prompt, pinned_id))
        if (pinned.model, pinned.output_schema) == (current.model, current.output_schema):
            return pinned
    if agent.make_instructions is None:
        return current
    made = await _instructions(attempt, agent.name, agent.make_instructions)
    # What is there already comes from its MCP servers.
    instructions = "\n\n".join(filter(None, [made, current.instructions]))
    own = {"instructions": instructions, "conversation_id": lease.conversation.id}
    return Prompt(**current.model_dump() | own)


async def _instructions(attempt: Attempt, agent_name: str, function: InstructionsFunction) -> str:
    about, seconds = attempt.lease.conversation, attempt.limits.rule_timeout_seconds
    account = await with_retries(partial(attempt.lease.read.users.get, about.tenant, about.owner))
    user = User(**dict(account)) if account else User(name=about.owner, tenant=about.tenant)
    ending = await run_user_code(function.for_the_owner(user, about), seconds)
    if ending.timed_out:
        fault = f"took over {seconds:g} seconds (SAYSO_RULE_TIMEOUT_SECONDS)"
    elif ending.error is not None:
        trace = well_formed("".join(traceback.format_exception(ending.error)))
        log.error("The instructions of %s raised an error:\n%s", agent_name, trace)
        fault = f"raised {type(ending.error).__name__}. The worker's log has the traceback"
    elif not isinstance(ending.value, str):
        fault = f"returned {type(ending.value).__name__}, and not text"
    elif len(ending.value) > MAX_INSTRUCTIONS_CHARS:
        fault = f"returned over {MAX_INSTRUCTIONS_CHARS:,} characters"
    else:
        return str(well_formed(ending.value))
    raise InstructionsFailed(f"The function that makes the instructions of {agent_name} {fault}.")
