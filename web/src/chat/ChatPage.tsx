import { useMutation, useQuery } from "@tanstack/react-query";
import { ArrowDown } from "lucide-react";
import { memo, useMemo } from "react";
import { useSearchParams } from "wouter";
import { api } from "../api/endpoints";
import { ApiError, mayPass } from "../api/http";
import { queries } from "../api/queries";
import type { Conversation, HistoryPage, Message } from "../api/types";
import { FilesOf } from "../files/FileList";
import { useTray } from "../files/useTray";
import { ErrorNote } from "../ui/ErrorNote";
import { LoadWhenNear } from "../ui/LoadWhenNear";
import { ChatHeader } from "./ChatHeader";
import { Composer, focusComposer } from "./Composer";
import { GoneChat } from "./GoneChat";
import { QueuedTurn } from "./QueuedTurn";
import { RequestDock } from "./RequestDock";
import { RetryButton } from "./RetryButton";
import { ScriptedBanner } from "./ScriptedBanner";
import { Seeker } from "./Seeker";
import { TurnView } from "./TurnView";
import { type Draft, filesIn, splitAtTheQueue, type TimelineTurn } from "./timeline";
import { useFollow } from "./useFollow";
import { useOutbox } from "./useOutbox";
import { useTimeline } from "./useTimeline";

export function ChatPage({ id }: { id: string }) {
  const conversation = useQuery(queries.conversation(id));
  const newest = useQuery(queries.newestPage(id));
  const error = conversation.error ?? newest.error;
  if (error instanceof ApiError && error.status === 404) return <GoneChat id={id} error={error} />;
  if (conversation.data && newest.data) {
    return (
      <FilesOf value={id}>
        <Chat conversation={conversation.data} newest={newest.data} />
      </FilesOf>
    );
  }
  const retry = () => Promise.all([conversation.refetch(), newest.refetch()]);
  return (
    <div className="centered">
      <ErrorNote error={error} onRetry={mayPass(error) ? retry : undefined} />
    </div>
  );
}

/** Drawn apart from the rest, so that a key press does not go through them all. */
const Turns = memo(({ turns, draft }: { turns: TimelineTurn[]; draft?: Draft }) => {
  const running = turns.find((turn) => !turn.ending);
  return turns.map((turn) => (
    <TurnView
      key={turn.id}
      turn={turn}
      isRunning={turn === running}
      draft={turn === running ? draft : undefined}
    />
  ));
});

function Chat({ conversation, newest }: { conversation: Conversation; newest: HistoryPage }) {
  const { id } = conversation;
  const { timeline, older, noteChanged, noteWithdrawn } = useTimeline(id, newest);
  const tray = useTray(id, async () => id);
  const outbox = useOutbox(id, tray);
  const follow = useFollow();
  const stop = useMutation({ mutationFn: () => api.stop(id) });
  const sought = useSearchParams()[0].get("message");

  const { begun, queued } = useMemo(() => splitAtTheQueue(timeline.turns), [timeline.turns]);
  const requests = useMemo(() => begun.flatMap((turn) => turn.requests), [begun]);
  const running = begun.find((turn) => !turn.ending);
  const isDelayed = running && [running, ...running.subTurns].some(({ delay }) => delay);

  function takeBack(message: Message) {
    noteWithdrawn(message.turn_id);
    outbox.putBack(message.text);
    tray.putBack(filesIn(message));
    focusComposer();
  }

  return (
    <>
      <ScriptedBanner agent={conversation.agent} />
      <ChatHeader conversation={conversation} />
      {sought && <Seeker key={sought} messageId={sought} older={older} follow={follow} />}
      <div className="transcript" ref={follow.scroller}>
        <div
          className="column"
          role="log"
          aria-label="Transcript"
          aria-busy={timeline.draft !== undefined}
          // Older messages are no news.
          aria-live={follow.isAway ? "off" : undefined}
        >
          {older.cursor && (
            <LoadWhenNear
              {...older}
              cursor={older.cursor}
              scroller={follow.scroller}
              label="Show earlier messages"
              onLoad={() => older.load()}
            />
          )}
          <Turns turns={begun} draft={timeline.draft} />
          {begun.at(-1)?.ending?.error && <RetryButton conversationId={id} label="Retry" />}
          {isDelayed && !timeline.draft && <RetryButton conversationId={id} label="Try now" />}
          {queued.map((message) => (
            <QueuedTurn
              key={message.id}
              conversationId={id}
              message={message}
              onWithdrawn={takeBack}
            />
          ))}
        </div>
      </div>
      <div className="column chat-foot">
        {follow.isAway && (
          <button
            type="button"
            className="button small to-end"
            onClick={() => {
              follow.toEnd();
              focusComposer();
            }}
          >
            <ArrowDown /> Latest
          </button>
        )}
        <RequestDock requests={requests} lastTurnId={begun.at(-1)?.id} onChanged={noteChanged} />
        <ErrorNote error={outbox.error} lead="Not sent." onRetry={outbox.send} />
        {running && <ErrorNote error={stop.error} lead="Not stopped." onRetry={stop.mutate} />}
        <Composer
          agent={conversation.agent}
          text={outbox.text}
          tray={tray}
          isSending={outbox.isSending}
          onChange={outbox.setText}
          onSend={(onBusy) => {
            outbox.send(onBusy);
            follow.toEnd();
          }}
          onStop={running && (() => stop.isPending || stop.mutate())}
        />
      </div>
    </>
  );
}
