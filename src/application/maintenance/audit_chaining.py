"""Chains audit entries after their commits, so that no commit waits for another.

It reads only their receipts. An entry that is changed while it waits is therefore chained as it
was written, and the change shows.
"""

import asyncio
import logging

from ...domain.audit_chain import Link
from ...domain.errors import SaysoError, with_advice
from ..ports.audit_chain import AuditChain

log = logging.getLogger(__name__)

_BATCH_SIZE = 1000


async def chain_what_waits(chain: AuditChain) -> bool:
    """Any number of processes may call it at once. False if the chain is too damaged to go on."""
    refused = None
    while found := await chain.next_to_chain(_BATCH_SIZE):
        start, receipts = found
        if start == refused:  # So it was not that another process came first.
            return False
        head, links = start, []
        for receipt in receipts:
            head = head.after(receipt)
            links.append(Link(receipt, head))
        if not await chain.extend(start, links):
            refused = start
        elif len(links) < _BATCH_SIZE:
            break
    return True


async def chain_forever(chain: AuditChain, seconds: float) -> None:
    last_fault = None
    while True:
        try:
            is_whole = await chain_what_waits(chain)
            fault = None if is_whole else "The chain is damaged. Run `sayso audit verify`."
        except SaysoError as error:
            fault = with_advice(error)
        if fault and fault != last_fault:
            log.warning("Audit entries are waiting to be chained. %s", fault)
        last_fault = fault
        await asyncio.sleep(seconds)
