/** Who a request waits for. Only for what to show: the server decides. */

import type { Request, User } from "../api/types";
import { isolated } from "../ui/text/visible";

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

export function votersOf({ votes }: Request): string {
  return votes.map((vote) => isolated(vote.by)).join(", ");
}

/** What voters have said. A settled request's last comment is told with its verdict. */
export function comments({ votes, answered_by }: Request): string[] {
  return votes
    .filter(({ by, comment }) => comment && by !== answered_by)
    .map(({ by, comment }) => `${isolated(by)}: “${isolated(comment ?? "")}”`);
}

export function named(approver: string): string {
  if (approver === "role:admin") return "an admin";
  const name = isolated(approver.replace(/^(user|group):/, ""));
  return approver.startsWith("group:") ? `anyone in ${name}` : name;
}

/** `undefined` for a request that simply waits for its own user. */
export function progress(request: Request): string | undefined {
  const { owner, requesters, approvers, quorum, votes } = request;
  if (request.status !== "pending") {
    const wasOutvoted = votes.length > 0 && request.response?.action !== "allow";
    return wasOutvoted
      ? `It had ${votes.length} of ${quorum} approvals: ${votersOf(request)}.`
      : undefined;
  }
  if (approvers.length === 0) return undefined;
  const isOrdinary = approvers.join() === `user:${owner},role:admin` && request.allow_self;
  if (isOrdinary && quorum === 1) return undefined;
  const done = [...votes.map((vote) => vote.by), ...(request.allow_self ? [] : requesters)];
  const awaited = approvers.filter((entry) => !done.some((name) => entry === `user:${name}`));
  const voters = votes.length > 0 ? `: ${votersOf(request)}` : "";
  return [
    quorum > 1 && `${votes.length} of ${quorum} approvals${voters}.`,
    request.edited_by && `Edited by ${isolated(request.edited_by)}.`,
    request.escalated_at && "Escalated.",
    `Waiting for ${awaited.map(named).join(", ") || "someone else"}${request.allow_self ? "" : `, but not ${requesters.map(isolated).join(" or ")}`}.`,
  ]
    .filter(Boolean)
    .join(" ");
}
