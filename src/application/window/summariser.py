"""Keeps what the model is shown within its context, by summarising the older part.

Each summary is committed as it is made, so a crash or an outage costs at most one model call.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate

from ...domain.conversations import Usage
from ...domain.records import new_id, utcnow
from ...domain.summaries import Cut, Summary, with_a_gap
from ...domain.tokens import tokens_in, tokens_of
from ...domain.transcript import Message, Prompt
from ...domain.window import Window
from ..agents.agents import Agent
from ..ports.model import Model, PromptTooLong
from ..ports.storage.transaction import Transaction
from ..state.lease import Lease
from ..state.turns import add_usage
from .passages import Passage, passages_of
from .summary_writer import Ask, SummaryWriter, within_tokens
from .working_transcript import WorkingTranscript

# Less than any model's context, so a short conversation never has to ask.
_SURELY_FITS = 1_000
_LEAST_READ = 500
_USUAL_READ = 4_000


@dataclass(frozen=True)
class _Shares:
    """Of the tokens that the past may take. Together they leave room for it to grow again."""

    recent: int
    text: int
    calls: int

    @classmethod
    def of(cls, room: int) -> "_Shares":
        return cls(room // 4, min(max(room // 8, 300), 4_000), min(max(room // 4, 600), 30_000))


class Summariser:
    """Serves one reply."""

    def __init__(
        self, lease: Lease, agent: Agent, model: Model, transcript: WorkingTranscript, ask: Ask
    ) -> None:
        self._lease = lease
        self._agent = agent
        self._model = model
        self._transcript = transcript
        self._writer = SummaryWriter(lease, agent, ask)
        # What the past was last made to fit in.
        self._room: int | None = None
        self._reads = _USUAL_READ

    async def with_room(self, window: Window, prompt: Prompt, counted: int) -> Window | None:
        """`None` unless the context is filling up. `counted` is our count of the call."""
        tokens = counted + window.uncounted_tokens
        if tokens <= _SURELY_FITS:
            return None
        context = await self._context()
        limit = max(min(context * 4 // 5, context - self._agent.max_tokens), context // 2)
        fixed = await self._fixed_tokens(prompt)
        # If the turn's own message leaves no room, a summary would cost the past for nothing.
        if tokens <= limit or fixed >= context:
            return None
        self._room, self._reads = max(limit - fixed, context // 10), limit * 3 // 5
        shares = _Shares.of(self._room)
        return await self._covering(window, shares, shares.recent * counted // tokens)

    async def with_less(self, window: Window, prompt: Prompt, counted: int) -> Window | None:
        """For a call that was too long all the same. `None` if nothing more can go."""
        fixed = await self._fixed_tokens(prompt)
        if fixed > _SURELY_FITS and fixed >= await self._context():
            return None
        room = max(counted - fixed, 0) * 4 // 5
        self._room = room if self._room is None else min(room, self._room // 2)
        self._reads = max(min(self._reads, counted * 3 // 5), self._room * 3 // 5, _USUAL_READ)
        shares = _Shares.of(self._room)
        return (
            await self._covering(window, shares, shares.recent)
            or await self._with_a_shorter_summary(window, shares)
            or await self._covering(window, shares, 0)
        )

    async def _covering(self, window: Window, shares: _Shares, keeps: int) -> Window | None:
        messages = await self._transcript.current()
        summary = await self._transcript.summary_in(window)
        after = summary.cut if summary else None
        turn = self._lease.turn.number
        passages = passages_of(messages, window, after, turn)
        count = len(passages) - _kept(passages, keeps)
        cut = passages[count - 1].cut if count else None
        if cut and cut.message and cut.turn < turn and _asking_tokens(messages, cut.turn) > keeps:
            # A cut within that turn would keep its long message too.
            count = 1 + next(n for n, p in enumerate(passages) if p.cut.turn > cut.turn)
        ahead = passages[:count]
        if not ahead:
            return None
        while ahead:
            count, text, usage = await self._read_some(
                summary.text if summary else "", ahead, shares
            )
            read, ahead = ahead[:count], ahead[count:]
            calls = (call for passage in read for call in passage.calls())
            summary = self._following(summary, read[-1].cut, text)
            summary = summary.with_calls(calls, self._weight, shares.calls)
            window = await self._stored(window, summary, messages, usage)
        return window

    async def _read_some(
        self, so_far: str, ahead: Sequence[Passage], shares: _Shares
    ) -> tuple[int, str, Usage]:
        """How many passages it has read, and the text and the usage that came of it."""
        while True:
            totals = accumulate(passage.tokens for passage in ahead)
            count = max(sum(total <= self._reads for total in totals), 1)
            try:
                return count, *await self._writer.extended(
                    so_far, ahead[:count], reads=self._reads, writes=shares.text
                )
            except PromptTooLong:
                sent = min(sum(passage.tokens for passage in ahead[:count]), self._reads)
                if sent <= _LEAST_READ:
                    return len(ahead), within_tokens(with_a_gap(so_far), shares.text), Usage()
                self._reads = sent // 2

    async def _with_a_shorter_summary(self, window: Window, shares: _Shares) -> Window | None:
        """As after a change to a model with a smaller context."""
        if (summary := await self._transcript.summary_in(window)) is None:
            return None
        shorter = summary.with_calls([], self._weight, shares.calls)
        text = within_tokens(summary.text, shares.text)
        if tokens_of([text, shorter.calls]) > tokens_of([summary.text, summary.calls]) * 9 // 10:
            return None
        shorter = self._following(shorter, summary.cut, text)
        return await self._stored(window, shorter, await self._transcript.current(), Usage())

    def _following(self, earlier: Summary | None, cut: Cut, text: str) -> Summary:
        return Summary(
            id=new_id("summary"),
            conversation_id=self._lease.conversation.id,
            sub_turn_id=self._lease.sub_turn_id,
            cut=cut,
            text=text,
            calls=earlier.calls if earlier else [],
            unlisted=earlier.unlisted if earlier else {},
            created_at=utcnow(),
        )

    async def _stored(
        self, window: Window, summary: Summary, messages: Sequence[Message], usage: Usage
    ) -> Window:
        await self._lease.write(partial(_store, summary, messages, usage))
        return window.with_summary(summary, messages)

    def _weight(self, tool_name: str) -> int:
        """A call that needed approval matters most, and one that may safely run again least."""
        tool = self._agent.tools.get(tool_name)
        if tool and (tool.approval or tool.only_waits):
            return 2
        return 0 if tool and tool.idempotent else 1

    async def _context(self) -> int:
        return self._agent.context_tokens or await self._model.context_tokens(
            self._agent.prompt.model
        )

    async def _fixed_tokens(self, prompt: Prompt) -> int:
        """What no summary takes away."""
        messages = await self._transcript.current()
        return tokens_of(prompt) + _asking_tokens(messages, self._lease.turn.number)


def _asking_tokens(messages: Sequence[Message], turn: int) -> int:
    """Of the message that began the turn."""
    asking = next(message for message in messages if message.turn_number == turn)
    return tokens_in(asking.content) + (tokens_of(asking.context) if asking.context else 0)


def _kept(passages: Sequence[Passage], tokens: int) -> int:
    """How many of the newest stay as they are. The last may take twice the share."""
    totals = accumulate(passage.shown_tokens for passage in reversed(passages))
    fitting = sum(total <= tokens for total in totals) if tokens else 0
    return fitting or int(bool(passages) and 0 < passages[-1].shown_tokens <= 2 * tokens)


def _store(summary: Summary, messages: Sequence[Message], usage: Usage, tx: Transaction) -> None:
    tx.add(summary)
    tx.dialogue.window = tx.dialogue.window.with_summary(summary, messages)
    add_usage(tx, usage)
