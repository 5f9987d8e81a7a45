import type { Schemas } from "../../api/types";
import { counted } from "../../ui/counted";
import { isolated } from "../../ui/text/visible";
import { duration, moment, useNow } from "../../ui/time";
import { asPhrase } from "../../ui/Value";

type Grant = Schemas["GrantView"];

/** What a grant has in common with one that is about to be given. */
export type Terms = Pick<
  Grant,
  "action" | "scope" | "agent" | "tool_name" | "origin" | "subject" | "project" | "owner"
> &
  Pick<Grant, "bounds" | "same_as">;

const all = (parts: string[]) => new Intl.ListFormat("en-GB").format(parts);

function calls({ origin, tool_name, subject, bounds }: Terms): string {
  // The server marks a bounded grant's subject, so that an older release passes over it.
  const asked = bounds ? subject.replace(/ \(within bounds\)$/, "") : subject;
  const uses = bounds?.uses;
  const howMany = !uses ? "every" : uses === 1 ? "the next" : `the next ${uses}`;
  const plural = uses && uses > 1 ? "s" : "";
  return origin === "gate" || origin === "outside"
    ? `${howMany} call${plural} to ${isolated(tool_name)}`
    : `${howMany} request${plural} “${isolated(asked)}” from ${isolated(tool_name)}`;
}

function place({ scope, origin, owner, project }: Terms, isGiven: boolean): string {
  const theirs = `of ${isolated(owner)}’s`;
  if (scope === "conversation") return isGiven ? `one conversation ${theirs}` : "this conversation";
  const whose = origin === "outside" ? ` ${theirs}` : "";
  return `any conversation${whose} in the project ${isolated(project)}`;
}

function conditions({ origin, bounds, same_as }: Terms): string {
  const parts = [
    ...(bounds?.same ?? []).map((name) => `${isolated(name)} is ${asPhrase(same_as?.[name])}`),
    ...Object.entries(bounds?.up_to ?? {}).map(
      ([name, most]) => `${isolated(name)} is at most ${asPhrase(most)}`,
    ),
    ...Object.entries(bounds?.total ?? {}).map(
      ([name, most]) => `${isolated(name)} adds up to at most ${asPhrase(most)}`,
    ),
  ];
  if (parts.length > 0) return `as long as ${all(parts)}`;
  return `whatever its ${origin === "gate" || origin === "outside" ? "arguments" : "details"}`;
}

export function grantSentence(terms: Terms, { isGiven = true } = {}): string {
  const seconds = terms.bounds?.seconds;
  return [
    terms.action === "deny" ? "Deny" : "Approve",
    "without asking",
    `${calls(terms)} by the agent ${isolated(terms.agent)} in ${place(terms, isGiven)},`,
    `${conditions(terms)},`,
    seconds ? `for ${duration(seconds)}.` : "with no time limit.",
  ].join(" ");
}

function standing({ bounds, used = 0, spent, expires_at }: Grant, now: number): string[] {
  if (!bounds) return [];
  const hasEnded = expires_at && Date.parse(expires_at) <= now;
  return [
    bounds.uses ? `Used ${used} of ${bounds.uses}` : `Used ${counted(used, "time")}`,
    ...Object.entries(bounds.total ?? {}).map(
      ([name, most]) => `${isolated(name)}: ${spent?.[name] ?? 0} of ${asPhrase(most)} spent`,
    ),
    ...(expires_at ? [`${hasEnded ? "Ended" : "Ends"} ${moment(expires_at)}`] : []),
  ];
}

/** One grant in the words that it was given in, with what is used and spent and when it ends. */
export function GrantSentence({ grant }: { grant: Grant }) {
  const parts = standing(grant, useNow(30_000));
  return (
    <>
      <p>{grantSentence(grant)}</p>
      {parts.length > 0 && <p className="hint">{parts.join(" · ")}</p>}
    </>
  );
}
