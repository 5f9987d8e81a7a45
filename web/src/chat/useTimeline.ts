import { useEffect, useState } from "react";
import { api } from "../api/endpoints";
import { keepConnected } from "../api/liveSocket";
import type { ConversationEvent, Request } from "../api/types";
import { EMPTY, withEvent, withRequest } from "./timeline";

// Events that come within this are drawn together.
const BATCH_MS = 30;

export function useTimeline(conversationId: string) {
  const [timeline, setTimeline] = useState(EMPTY);

  useEffect(() => {
    let after = 0;
    let batch: ConversationEvent[] = [];
    let timer: number | undefined;

    function draw() {
      const events = batch;
      batch = [];
      timer = undefined;
      setTimeline((before) => events.reduce(withEvent, before));
    }

    setTimeline(EMPTY);
    const disconnect = keepConnected({
      path: () => api.eventsPath(conversationId, after),
      onState() {},
      onFrame(frame) {
        const event = frame as ConversationEvent | { type: "ack" };
        if (event.type === "ack") return;
        after = event.id ?? after;
        batch.push(event);
        timer ??= setTimeout(draw, BATCH_MS);
      },
    });
    return () => {
      clearTimeout(timer);
      disconnect();
    };
  }, [conversationId]);

  /** For what the server has confirmed over REST, in case the socket is behind. */
  const noteChanged = (request: Request) => setTimeline((before) => withRequest(before, request));

  return { timeline, noteChanged };
}
