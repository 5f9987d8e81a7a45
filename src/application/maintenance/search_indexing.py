"""Makes searchable what an earlier release has stored, before an upgrade or during one."""

import asyncio
import logging

from ...domain.errors import SaysoError, with_advice
from ..ports.listing.search_index import SearchIndex

log = logging.getLogger(__name__)


async def index_what_is_missing(index: SearchIndex) -> None:
    """Any number of processes may call it at once."""
    while await index.add_some_missing():
        pass


async def index_forever(index: SearchIndex, seconds: float) -> None:
    while True:
        await asyncio.sleep(seconds)
        try:
            await index_what_is_missing(index)
        except SaysoError as error:
            log.debug("Indexing will be tried again. %s", with_advice(error))
