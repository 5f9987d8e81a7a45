/** What goes on in one call, down through the sub-agents that it has set going. */

import type { Request, User } from "../api/types";
import { awaitsMe } from "../requests/approvers";
import { isForAMachine } from "../requests/wording";
import type { SubWork, TimelineTurn, Work } from "./timeline";

export type Activity = ReturnType<typeof activityOf>;

/** The model's id for a call is unique only within one agent's work. */
export function activityOf(turn: TimelineTurn, work: Work, toolUseId: string) {
  const subTurnId = work === turn ? null : work.id;
  const call = work.calls[toolUseId];
  const requests = turn.requests.filter(
    (request) => request.tool_use_id === toolUseId && (request.sub_turn_id ?? null) === subTurnId,
  );
  const subWork = turn.subTurns.find(
    (sub) => sub.toolUseId === toolUseId && sub.parentId === subTurnId,
  );
  const beneath = subWork ? withDescendants(turn, subWork) : [];
  const isBeneath = (request: Request) => beneath.some(({ id }) => id === request.sub_turn_id);
  const pending = [...requests, ...turn.requests.filter(isBeneath)].filter(
    ({ status }) => status === "pending",
  );
  const isDelayed = beneath.some(({ delay }) => delay);
  const progress = [
    ...work.progress.filter((line) => line.tool_use_id === toolUseId),
    ...beneath.flatMap((sub) => sub.progress),
  ]
    .sort((one, other) => one.eventId - other.eventId)
    .at(-1);
  return { call, requests, subWork, pending, isDelayed, progress };
}

function withDescendants(turn: TimelineTurn, work: SubWork): SubWork[] {
  const children = turn.subTurns.filter(({ parentId }) => parentId === work.id);
  return [work, ...children.flatMap((child) => withDescendants(turn, child))];
}

/** A wait for a person comes first, even while something else beneath the call runs. */
export function stateOf({ call, subWork, pending, isDelayed }: Activity, me: User) {
  if (call?.outcome) return call.outcome;
  if (pending.some((request) => awaitsMe(request, me))) return "yours";
  if (!pending.every(isForAMachine)) return "waiting";
  if (isDelayed) return "delayed";
  if (pending.length > 0) return "machine";
  return call || subWork ? "running" : "starting";
}
