/** A conversation as its events describe it. */

import type { Call, ConversationEvent, Delay, Message, Request, Turn } from "../api/types";

export interface TimelineTurn {
  id: string;
  messages: Message[];
  /** By the model's id for the call. */
  calls: Record<string, Call>;
  requests: Request[];
  delay?: Delay | null;
  ending?: Turn;
}

export interface Timeline {
  lastEventId: number;
  turns: TimelineTurn[];
  /** The reply that is being written. */
  draft: string;
}

export const EMPTY: Timeline = { lastEventId: 0, turns: [], draft: "" };

export function withEvent(before: Timeline, event: ConversationEvent): Timeline {
  const timeline = { ...before, lastEventId: event.id ?? before.lastEventId };
  switch (event.type) {
    case "text.delta":
      return { ...timeline, draft: timeline.draft + event.data.text };
    case "text.reset":
      return { ...timeline, draft: "" };
    case "message.created": {
      const message = event.data;
      const draft = message.role === "assistant" ? "" : timeline.draft;
      return withTurn({ ...timeline, draft }, message.turn_id, (turn) => ({
        messages: [...turn.messages, message],
      }));
    }
    case "tool.started":
    case "tool.finished":
      return withTurn(timeline, event.data.turn_id, (turn) => ({
        calls: { ...turn.calls, [event.data.tool_use_id]: event.data },
      }));
    case "request.opened":
    case "request.updated":
    case "request.closed":
    case "grant.used":
      return withRequest(timeline, event.data);
    case "turn.updated":
    case "turn.finished":
      return withTurn({ ...timeline, draft: "" }, event.data.id, () => ({
        delay: event.data.delay,
        ending: event.data.finished_at ? event.data : undefined,
      }));
    default:
      return timeline;
  }
}

/** A settled request stays as it is, in whatever order the socket and REST report. */
export function withRequest(timeline: Timeline, request: Request): Timeline {
  return withTurn(timeline, request.turn_id, ({ requests }) => ({
    requests: requests.some(({ id }) => id === request.id)
      ? requests.map((known) =>
          known.id === request.id && known.status === "pending" ? request : known,
        )
      : [...requests, request],
  }));
}

/** Other turns keep their identity, so they are not drawn again. */
function withTurn(
  timeline: Timeline,
  id: string,
  change: (turn: TimelineTurn) => Partial<TimelineTurn>,
): Timeline {
  const turns = [...timeline.turns];
  const index = turns.findLastIndex((turn) => turn.id === id);
  const turn = turns[index] ?? { id, messages: [], calls: {}, requests: [] };
  turns[index < 0 ? turns.length : index] = { ...turn, ...change(turn) };
  return { ...timeline, turns };
}
