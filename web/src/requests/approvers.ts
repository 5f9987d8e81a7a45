/** Who a request waits for. Only for what to show: the server decides. */

import type { Request, User } from "../api/types";

export function mayAnswer(request: Request, me: User): boolean {
  const groups = me.groups.map((group) => `group:${group}`);
  const mine = [`user:${me.name}`, ...groups, ...(me.admin ? ["role:admin"] : [])];
  const isExcluded = request.requesters.includes(me.name) && !request.allow_self;
  return !isExcluded && request.approvers.some((approver) => mine.includes(approver));
}

export function hasVoted(request: Request, me: User): boolean {
  return request.votes.some((vote) => vote.by === me.name);
}

export function awaitsMe(request: Request, me: User): boolean {
  return request.status === "pending" && mayAnswer(request, me) && !hasVoted(request, me);
}

export function named(approver: string): string {
  if (approver === "role:admin") return "an admin";
  return approver.replace(/^(user|group):/, (_, kind) => (kind === "group" ? "anyone in " : ""));
}

/** `undefined` for a request that simply waits for its own user. */
export function progress(request: Request): string | undefined {
  const { owner, requesters, approvers, quorum, votes } = request;
  const isOrdinary = approvers.join() === `user:${owner},role:admin` && request.allow_self;
  if (isOrdinary && quorum === 1) return undefined;
  const done = [...votes.map((vote) => vote.by), ...(request.allow_self ? [] : requesters)];
  const awaited = approvers.filter((entry) => !done.some((name) => entry === `user:${name}`));
  const voters = votes.length > 0 ? `: ${votes.map((vote) => vote.by).join(", ")}` : "";
  return [
    quorum > 1 && `${votes.length} of ${quorum} approvals${voters}.`,
    request.edited_by && `${request.edited_by} edited the arguments.`,
    request.escalated_at && "Escalated.",
    `Waiting for ${awaited.map(named).join(", ") || "someone else"}${request.allow_self ? "" : `, but not ${requesters.join(" or ")}`}.`,
  ]
    .filter(Boolean)
    .join(" ");
}
