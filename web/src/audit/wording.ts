import type { AuditEntry } from "../api/types";
import { named } from "../requests/approvers";
import { isolated } from "../ui/text/visible";

export const ACTIONS: Record<string, string> = {
  requested: "Asked",
  voted: "Voted",
  vote_withdrawn: "Vote withdrawn",
  edited: "Edited",
  answered: "Answered",
  reminded: "Reminded",
  escalated: "Escalated",
  expired: "Expired",
  cancelled: "Cancelled",
  lapsed: "Lapsed",
  ruled_out: "Denied by a rule",
  executed: "Started",
  reported: "Outcome reported",
  grant_created: "Answer remembered",
  grant_used: "Remembered answer used",
  grant_revoked: "Remembered answer revoked",
  secret_revoked: "Secret revoked",
  conversation_deleted: "Conversation deleted",
  run_deleted: "Run deleted",
  user_added: "User added",
  user_changed: "User changed",
  user_disabled: "User disabled",
  user_enabled: "User enabled",
  token_created: "Token created",
  token_revoked: "Token revoked",
};

export const CHANNELS: Record<string, string> = {
  web: "Web app",
  api: "API",
  slack: "Slack",
  "ag-ui": "AG-UI",
  system: "Sayso itself",
};

const WHERE: Record<string, string> = {
  api: " through the API",
  web: " in the web app",
  slack: " in Slack",
  "ag-ui": " through AG-UI",
};

/** A newer server may have an action that this page does not know. */
export function inWords(name: string): string {
  return isolated(name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " "));
}

function whatHappened({ action, details, ...entry }: AuditEntry): string {
  const actor = entry.actor && isolated(entry.actor);
  const owner = isolated(entry.owner);
  const agent = entry.agent ?? "";
  const verdict = details.action === "deny" ? "denied" : "approved";
  const did = (verb: string, what: string) =>
    actor
      ? `${actor} ${verb} ${what}`
      : `${what.replace(/^./, (l) => l.toUpperCase())} was ${verb}`;
  const sentences: Record<string, string> = {
    requested: `The ${isolated(/^(runbook|gateway):/.test(agent) ? agent.replace(":", " ") : `agent ${agent}`)} asked`,
    voted: `${actor} ${verdict}`,
    vote_withdrawn: `${isolated(String(details.by))}’s approval stopped counting`,
    lapsed: details.asked_again_as ? "It was asked again" : "The approval lapsed",
    ruled_out: "A rule denied it",
    edited: `${actor} edited the arguments`,
    answered: actor ? `${actor} answered` : "The service called back",
    reminded: "The approvers were reminded",
    escalated: `Escalated to ${[details.to].flat().map(String).map(named).join(", ")}`,
    expired: "It expired",
    cancelled: actor ? `${actor} cancelled it` : "It was cancelled when its call ended",
    grant_created: `${actor} had the answer remembered`,
    grant_used: `${isolated(String(details.given_by))}’s remembered answer ${verdict} it`,
    grant_revoked: `${actor ?? "Sayso"} revoked the remembered answer`,
    secret_revoked: did("revoked", "a saved secret"),
    conversation_deleted: did("deleted", "the conversation"),
    run_deleted: did("deleted", "the run"),
    executed: actor ? `${actor}’s agent claimed it` : "The tool started",
    reported: `${actor}’s agent reported that it ${details.success ? "succeeded" : "failed"}`,
    user_added: did("added", `the user ${owner}`),
    user_changed: did("changed", `the user ${owner}`),
    user_disabled: did("disabled", `the user ${owner}`),
    user_enabled: did("enabled", `the user ${owner}`),
    token_created: did("created", `a token for ${owner}`),
    token_revoked: did("revoked", `a token of ${owner}’s`),
  };
  return sentences[action] ?? inWords(action) + (actor ? ` by ${actor}` : "");
}

/** A request's `reason` is the model's own account, and must not pass for what was asked. */
function quoteIn({ action, details }: AuditEntry): unknown {
  if (action !== "requested") return details.reason;
  return details.action ?? details.question ?? details.message;
}

export function sentence(entry: AuditEntry): string {
  const quote = quoteIn(entry);
  const said = quote && typeof quote === "string" ? `: “${isolated(quote)}”` : "";
  return whatHappened(entry) + (WHERE[entry.channel] ?? "") + said;
}
