/** A conversation as far as it has been read, and what each event does to it. */

import type {
  Attachment,
  Call,
  ConversationEvent,
  Delay,
  JsonObject,
  Message,
  Request,
  Schemas,
  SubTurn,
  Turn,
} from "../api/types";

export type Progress = Schemas["ProgressView"] & { eventId: number };

/** What one agent does in a turn or a sub-turn. */
export interface Work {
  id: string;
  messages: Message[];
  /** By the model's id for the call. */
  calls: Record<string, Call>;
  /** The latest line of each call that has not ended. */
  progress: Progress[];
  delay?: Delay | null;
  ending?: Turn;
}

export interface SubWork extends Work {
  agent: string;
  /** The sub-turn that called it, if one did. */
  parentId: string | null;
  toolUseId: string;
}

/** Its requests and sub-turns are those of every depth. */
export interface TimelineTurn extends Work {
  requests: Request[];
  subTurns: SubWork[];
}

/** The reply that is being written. It is stored under the same id. */
export interface Draft {
  id: string;
  text: string;
}

export interface Timeline {
  lastEventId: number;
  turns: TimelineTurn[];
  draft?: Draft;
  /** For the page before the first that has been read, if there is one. */
  olderCursor: string | null;
}

export interface ToolUse {
  id: string;
  name: string;
  input: JsonObject;
}

export const NO_WORK = { messages: [], calls: {}, progress: [] };

export function filesIn({ content }: Message): Attachment[] {
  return content.filter(({ type }) => type === "attachment") as Attachment[];
}

export function usesIn({ content }: Message): ToolUse[] {
  return content.filter(({ type }) => type === "tool_use") as unknown as ToolUse[];
}

/** The first turn that has not ended is running, and any others wait behind it. */
export function splitAtTheQueue(turns: TimelineTurn[]) {
  const [, ...waiting] = turns.filter((turn) => !turn.ending);
  return {
    begun: turns.filter((turn) => !waiting.includes(turn)),
    queued: waiting.flatMap((turn) => turn.messages),
  };
}

export function withEvent(before: Timeline, event: ConversationEvent): Timeline {
  const timeline = { ...before, lastEventId: event.id ?? before.lastEventId };
  switch (event.type) {
    case "text.delta": {
      const text = (timeline.draft?.text ?? "") + event.data.text;
      return text ? { ...timeline, draft: { id: `${event.data.message_id}`, text } } : timeline;
    }
    case "text.reset":
      return { ...timeline, draft: undefined };
    case "message.created": {
      const message = event.data;
      if (message.withdrawn) return timeline;
      const draft = message.role === "assistant" ? undefined : timeline.draft;
      return withTurn({ ...timeline, draft }, message.turn_id, (turn) => ({
        messages: [...turn.messages, message],
      }));
    }
    case "message.withdrawn":
      return withoutTurn(timeline, event.data.turn_id);
    case "sub_agent.message.created":
      return withSubTurn(timeline, event.data.turn_id, ({ messages }) => ({
        messages: [...messages, event.data],
      }));
    case "tool.started":
    case "tool.finished":
    case "sub_agent.tool.started":
    case "sub_agent.tool.finished":
      return withCaller(timeline, event.data, ({ calls, progress }) => ({
        calls: { ...calls, [event.data.tool_use_id]: event.data },
        progress: event.data.outcome ? ofOtherCalls(progress, event.data) : progress,
      }));
    case "tool.progress":
    case "sub_agent.tool.progress":
      return withCaller(timeline, event.data, ({ progress }) => ({
        progress: [...ofOtherCalls(progress, event.data), { ...event.data, eventId: event.id }],
      }));
    case "request.opened":
    case "grant.used":
      return withRequest(timeline, event.data);
    case "request.updated":
    case "request.closed":
      // An old one's turn may not have been read, and must not appear at the end.
      return timeline.turns.some(({ id }) => id === event.data.turn_id)
        ? withRequest(timeline, event.data)
        : timeline;
    case "turn.updated":
    case "turn.finished":
      if (event.data.withdrawn) return timeline;
      return withTurn({ ...timeline, draft: undefined }, event.data.id, () => standing(event.data));
    case "sub_agent.turn.updated":
    case "sub_agent.turn.finished":
      return withSubTurn(withBegun(timeline, event.data), event.data.id, () =>
        standing(event.data),
      );
    default:
      return timeline;
  }
}

function ofOtherCalls(progress: Progress[], { call_id }: { call_id: string }): Progress[] {
  return progress.filter((line) => line.call_id !== call_id);
}

export function standing(turn: Turn): Partial<Work> {
  return { delay: turn.delay, ending: turn.finished_at ? turn : undefined };
}

export function withoutTurn(timeline: Timeline, turnId: string): Timeline {
  return { ...timeline, turns: timeline.turns.filter(({ id }) => id !== turnId) };
}

/** A settled request stays as it is, in whatever order the socket and REST report. */
export function withRequest(timeline: Timeline, request: Request): Timeline {
  return withTurn(timeline, request.turn_id, ({ requests }) => ({
    requests: requests.some(({ id }) => id === request.id)
      ? requests.map((known) =>
          known.id === request.id && known.status === "pending" ? request : known,
        )
      : [...withLapsed(requests, request), request],
  }));
}

/** The stream tells of a lapse only through the request that is asked in its place. */
function withLapsed(requests: Request[], again: Request): Request[] {
  const { asked_again_because: why, call_id, origin } = again;
  const lapsed = requests.findLast((known) => known.call_id === call_id && known.origin === origin);
  if (!why || origin !== "gate" || lapsed?.response?.action !== "allow") return requests;
  return requests.map((known) => (known === lapsed ? { ...known, lapsed_because: why } : known));
}

function withBegun(timeline: Timeline, subTurn: SubTurn): Timeline {
  const { id, agent, parent_id: parentId, tool_use_id: toolUseId } = subTurn;
  return withTurn(timeline, subTurn.turn_id, ({ subTurns }) => ({
    subTurns: subTurns.some((known) => known.id === id)
      ? subTurns
      : [...subTurns, { id, agent, parentId, toolUseId, ...NO_WORK }],
  }));
}

type Change = (work: Work) => Partial<Work>;

function withCaller(
  timeline: Timeline,
  call: Pick<Call, "turn_id" | "sub_turn_id">,
  change: Change,
): Timeline {
  return call.sub_turn_id
    ? withSubTurn(timeline, call.sub_turn_id, change)
    : withTurn(timeline, call.turn_id, change);
}

function withSubTurn(timeline: Timeline, id: string, change: Change): Timeline {
  const turn = timeline.turns.findLast(({ subTurns }) => subTurns.some((sub) => sub.id === id));
  if (!turn) return timeline;
  return withTurn(timeline, turn.id, ({ subTurns }) => ({
    subTurns: subTurns.map((sub) => (sub.id === id ? { ...sub, ...change(sub) } : sub)),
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
  const turn = turns[index] ?? { id, ...NO_WORK, requests: [], subTurns: [] };
  turns[index < 0 ? turns.length : index] = { ...turn, ...change(turn) };
  return { ...timeline, turns };
}
