import { useMutation } from "@tanstack/react-query";
import { useEffect, useState } from "react";
import { flushSync } from "react-dom";
import { api } from "../api/endpoints";
import { keepConnected } from "../api/liveSocket";
import { queries, queryClient } from "../api/queries";
import type { ConversationEvent, HistoryPage, Request } from "../api/types";
import { openedOn, withOlder } from "./pages";
import { withEvent, withoutTurn, withRequest } from "./timeline";

// Events that come within this are drawn together.
const BATCH_MS = 30;
const LONGEST_BATCH_MS = 500;
const OLDER_MESSAGES = 40;

export type Older = ReturnType<typeof useTimeline>["older"];

/** The newest page, with the events since, and the older pages that have been asked for. */
export function useTimeline(conversationId: string, newest: HistoryPage) {
  const [timeline, setTimeline] = useState(() => openedOn(newest));
  const [openedAt] = useState(newest.last_event_id);

  useEffect(() => {
    let after = openedAt;
    let batch: ConversationEvent[] = [];
    let timer: number | undefined;
    let batchMs = BATCH_MS;

    function draw() {
      const events = batch;
      batch = [];
      timer = undefined;
      const began = performance.now();
      flushSync(() => setTimeline((before) => events.reduce(withEvent, before)));
      // A long table or list is parsed anew each time, and must leave time for the reader's keys.
      batchMs = Math.min(BATCH_MS + 3 * (performance.now() - began), LONGEST_BATCH_MS);
    }

    const disconnect = keepConnected({
      path: () => api.eventsPath(conversationId, after),
      onState(isOpen) {
        // A socket does not say why it was closed. The conversation may have been deleted.
        const { queryKey } = queries.conversation(conversationId);
        if (!isOpen) queryClient.invalidateQueries({ queryKey }, { cancelRefetch: false });
      },
      onFrame(frame) {
        const event = frame as ConversationEvent | { type: "ack" };
        if (event.type === "ack") return;
        after = event.id ?? after;
        batch.push(event);
        timer ??= setTimeout(draw, batchMs);
      },
    });
    return () => {
      clearTimeout(timer);
      disconnect();
    };
  }, [conversationId, openedAt]);

  const reading = useMutation({
    mutationFn: (query: { cursor: string | null; limit: number }) =>
      api.history(conversationId, query),
    gcTime: 0,
    onSuccess: (page, { cursor }) =>
      setTimeline((now) => (now.olderCursor === cursor ? withOlder(now, page) : now)),
  });
  const cursor = timeline.olderCursor;

  return {
    timeline,
    older: {
      cursor,
      isLoading: reading.isPending,
      error: reading.error,
      load: (limit = OLDER_MESSAGES) => cursor && reading.mutate({ cursor, limit }),
    },
    // These two are for what the server has confirmed over REST, in case the socket is behind.
    noteChanged: (request: Request) => setTimeline((before) => withRequest(before, request)),
    noteWithdrawn: (turnId: string) => setTimeline((before) => withoutTurn(before, turnId)),
  };
}
