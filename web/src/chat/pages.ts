/** Puts a page of a conversation's history in front of what is known of it. */

import type { HistoryPage, Turn } from "../api/types";
import { NO_WORK, standing, type Timeline, type TimelineTurn, type Work } from "./timeline";

export function openedOn(newest: HistoryPage): Timeline {
  const empty = { lastEventId: newest.last_event_id, turns: [], olderCursor: null };
  return withOlder(empty, newest);
}

export function withOlder(timeline: Timeline, page: HistoryPage): Timeline {
  const known = new Set(timeline.turns.map(({ id }) => id));
  const older = page.turns.filter((turn) => !turn.withdrawn).map((turn) => turnOn(page, turn));
  const turns = timeline.turns.map((turn) => {
    const start = older.find(({ id }) => id === turn.id);
    return start ? joined(start, turn) : turn;
  });
  return {
    ...timeline,
    turns: [...older.filter(({ id }) => !known.has(id)), ...turns],
    olderCursor: page.next_cursor,
  };
}

function turnOn(page: HistoryPage, turn: Turn): TimelineTurn {
  const isOwn = ({ turn_id }: { turn_id: string }) => turn_id === turn.id;
  return {
    ...workOn(page, turn),
    requests: page.requests.filter(isOwn),
    subTurns: page.sub_turns.filter(isOwn).map((sub) => ({
      ...workOn(page, sub),
      agent: sub.agent,
      parentId: sub.parent_id,
      toolUseId: sub.tool_use_id,
    })),
  };
}

function workOn(page: HistoryPage, turn: Turn): Work {
  const isOwn = (item: { turn_id: string; sub_turn_id?: string | null }) =>
    (item.sub_turn_id ?? item.turn_id) === turn.id;
  return {
    ...NO_WORK,
    ...standing(turn),
    id: turn.id,
    messages: [...page.messages, ...page.sub_messages].filter(isOwn),
    calls: Object.fromEntries(page.calls.filter(isOwn).map((call) => [call.tool_use_id, call])),
    progress: page.progress.filter(isOwn).map((line) => ({ ...line, eventId: 0 })),
  };
}

/** A turn that is split between pages. Where both parts have a thing, the stream keeps the later. */
function joined(start: TimelineTurn, rest: TimelineTurn): TimelineTurn {
  return {
    ...rest,
    messages: before(start.messages, rest.messages),
    calls: { ...start.calls, ...rest.calls },
    requests: before(start.requests, rest.requests),
    subTurns: before(start.subTurns, rest.subTurns),
  };
}

function before<Item extends { id: string }>(older: Item[], known: Item[]): Item[] {
  const ids = new Set(known.map(({ id }) => id));
  return [...older.filter(({ id }) => !ids.has(id)), ...known];
}
