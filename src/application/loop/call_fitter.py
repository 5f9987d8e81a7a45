"""Gets a reply that can be used: with less of the past, or fewer files, if the model needs that."""

from dataclasses import dataclass

from ...domain.records import JsonObject
from ...domain.summaries import Summary
from ...domain.tokens import tokens_in_messages, tokens_of
from ...domain.transcript import Message, Prompt, sendable, written_in
from ...domain.window import Window
from ..agents.agents import Agent
from ..ports.model import Model, ModelCall, ModelRejected, PromptTooLong, Reply
from ..state.lease import Lease
from ..window.shown_files import ShownFiles, with_contents
from ..window.summariser import Summariser
from ..window.working_transcript import WorkingTranscript
from .model_caller import ModelCaller

_FULL_CONTEXT = "model_context_window_exceeded"


@dataclass(frozen=True)
class _View:
    window: Window
    transcript: list[Message]
    summary: Summary | None
    messages: list[JsonObject]
    # By our own count, with the prompt.
    tokens: int


class CallFitter:
    def __init__(
        self,
        lease: Lease,
        agent: Agent,
        model: Model,
        transcript: WorkingTranscript,
        caller: ModelCaller,
    ) -> None:
        self._lease = lease
        self._agent = agent
        self._transcript = transcript
        self._caller = caller
        self._summariser = Summariser(lease, agent, model, transcript, caller.unseen_reply)
        # As it was stored when a call first proved too long.
        self.window_before_shrinking: Window | None = None

    async def call_to_fit(self, prompt: Prompt) -> tuple[Window, str, Reply]:
        view = await self._view(await self._first_window(prompt), prompt)
        if roomier := await self._summariser.with_room(view.window, prompt, view.tokens):
            view = await self._view(roomier, prompt)
        while True:
            messages = await with_contents(view.messages, self._lease)
            agent, name = self._agent, self._lease.dialogue.agent
            call = ModelCall(prompt, messages, agent.max_tokens, agent.effort, name)
            try:
                message_id, reply = await self._caller.reply(call)
            except PromptTooLong:
                if not (less := await self._shorter(view, prompt)):
                    raise
            except ModelRejected:
                if not (less := self._without_suspects(view)):
                    raise
            else:
                if not (less := await self._for_a_better(reply, view, prompt)):
                    uncounted = reply.usage.total - reply.usage.output_tokens - view.tokens
                    return (
                        view.window.replace(uncounted_tokens=max(uncounted, 0)),
                        message_id,
                        reply,
                    )
            view = await self._view(less, prompt)

    async def _first_window(self, prompt: Prompt) -> Window:
        window, turn = self._lease.dialogue.window, self._lease.turn
        window = await self._transcript.with_its_summary(window)
        transcript = await self._transcript.current()
        if window.prompt_id != prompt.id:
            window = window.with_prompt(prompt.id, transcript[-1].number)
        last = written_in(turn.number, transcript)[-1]
        # As after a retry. The API takes its own words last only straight after a pause.
        is_stranded = last.role == "assistant" and turn.stop_reason != "pause_turn"
        return window.nudged_after(last) if is_stranded else window

    async def _view(self, window: Window, prompt: Prompt) -> _View:
        turn, transcript = self._lease.turn.number, await self._transcript.current()
        summary = await self._transcript.summary_in(window)
        window = ShownFiles(window, transcript, summary, turn).within_limits(self._agent.accepts)
        messages = window.show(transcript, turn, summary)
        tokens = tokens_of(prompt) + tokens_in_messages(messages)
        return _View(window, transcript, summary, messages, tokens)

    async def _shorter(self, view: _View, prompt: Prompt) -> Window | None:
        self.window_before_shrinking = self.window_before_shrinking or self._lease.dialogue.window
        return await self._summariser.with_less(view.window, prompt, view.tokens)

    def _without_suspects(self, view: _View) -> Window | None:
        files = ShownFiles(view.window, view.transcript, view.summary, self._lease.turn.number)
        return files.without_suspects() or _without_suspect_words(view)

    async def _for_a_better(self, reply: Reply, view: _View, prompt: Prompt) -> Window | None:
        """The window to try next, if the reply is worth throwing away."""
        if reply.stop_reason == "refusal":
            return _without_suspect_words(view)
        if reply.stop_reason != _FULL_CONTEXT:
            return None
        shorter = await self._shorter(view, prompt)
        if shorter is None and not sendable(reply.content):
            raise PromptTooLong("This turn alone fills the model's context window.")
        return shorter


def _without_suspect_words(view: _View) -> Window | None:
    without_traces = view.window.without_suspect_traces(view.transcript, view.summary)
    return without_traces or view.window.without_suspect_summary(view.transcript[-1].number)
