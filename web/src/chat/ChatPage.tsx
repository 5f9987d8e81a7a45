import { useMutation, useQuery } from "@tanstack/react-query";
import { ArrowDown } from "lucide-react";
import { useState } from "react";
import { api } from "../api/endpoints";
import { mayPass } from "../api/http";
import { queries } from "../api/queries";
import type { Conversation } from "../api/types";
import { FilesOf } from "../files/FileList";
import { useTray } from "../files/useTray";
import { ErrorNote } from "../ui/ErrorNote";
import { ChatHeader } from "./ChatHeader";
import { Composer } from "./Composer";
import { RequestDock } from "./RequestDock";
import { RetryButton } from "./RetryButton";
import { ScriptedBanner } from "./ScriptedBanner";
import { TurnView } from "./TurnView";
import { useFollow } from "./useFollow";
import { useOutbox } from "./useOutbox";
import { useTimeline } from "./useTimeline";

export function ChatPage({ id }: { id: string }) {
  const { data, error, refetch } = useQuery(queries.conversation(id));
  if (data) {
    return (
      <FilesOf value={id}>
        <Chat conversation={data} />
      </FilesOf>
    );
  }
  return (
    <div className="centered">
      <ErrorNote error={error} onRetry={mayPass(error) ? refetch : undefined} />
    </div>
  );
}

function Chat({ conversation }: { conversation: Conversation }) {
  const { timeline, noteChanged } = useTimeline(conversation.id);
  const tray = useTray(conversation.id, async () => conversation.id);
  const outbox = useOutbox(conversation.id, tray);
  const { scroller, isAway, toEnd } = useFollow();
  const stop = useMutation({ mutationFn: () => api.stop(conversation.id) });

  // While the history is replayed, old requests open and close again. They must not be shown.
  const [historyEnd] = useState(conversation.last_event_id);
  const turns = timeline.lastEventId >= historyEnd ? timeline.turns : [];
  const last = turns.at(-1);
  const running = turns.find((turn) => !turn.ending);
  const isDelayed = running && [running, ...running.subTurns].some(({ delay }) => delay);

  return (
    <>
      <ScriptedBanner agent={conversation.agent} />
      <ChatHeader conversation={conversation} />
      <div className="transcript" ref={scroller}>
        <div
          className="column"
          role="log"
          aria-label="Transcript"
          aria-busy={timeline.draft !== ""}
        >
          {turns.map((turn) => (
            <TurnView
              key={turn.id}
              turn={turn}
              isRunning={turn === running}
              draft={turn === running ? timeline.draft : ""}
            />
          ))}
          {last?.ending?.error && <RetryButton conversationId={conversation.id} label="Retry" />}
          {isDelayed && !timeline.draft && (
            <RetryButton conversationId={conversation.id} label="Try now" />
          )}
        </div>
      </div>
      <div className="column chat-foot">
        {isAway && (
          <button type="button" className="button small to-end" onClick={toEnd}>
            <ArrowDown /> Latest
          </button>
        )}
        <RequestDock requests={turns.flatMap((turn) => turn.requests)} onChanged={noteChanged} />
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
            toEnd();
          }}
          onStop={running && (() => stop.isPending || stop.mutate())}
        />
      </div>
    </>
  );
}
