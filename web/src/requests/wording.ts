/** How a request is put into words, wherever it is shown. */

import { isObject } from "../api/json";
import type { JsonObject, Option, Request } from "../api/types";
import { isolated, visible } from "../ui/text/visible";
import { asPhrase, asText } from "../ui/Value";
import { votersOf } from "./approvers";

export const KINDS = {
  permission: "Permission",
  decision: "Decision",
  clarification: "Clarification",
  env_var: "Secrets",
  callback: "Callback",
  poll: "Poll",
  timer: "Timer",
} as const;

/** The title as it was written. */
export function asked({ data, tool_name }: Request): string {
  if (data.type === "permission") return data.action;
  if (data.type === "env_var") return data.message ?? `${tool_name} needs some values`;
  return "question" in data ? data.question : data.description;
}

export function title(request: Request): string {
  return visible(asked(request));
}

const GIST_CHARS = 200;

export function preview(value: unknown): string {
  if (value == null) return "";
  const startOf = (item: unknown) => isolated(asText(item).slice(0, GIST_CHARS));
  if (!isObject(value)) return startOf(value);
  return Object.entries(value)
    .slice(0, 20)
    .map(([name, item]) => `${startOf(name)}: ${startOf(item)}`)
    .join(", ");
}

export function gist({ data, response }: Request): string {
  if (data.type === "permission")
    return preview(response?.arguments ?? data.arguments ?? data.details ?? data.description);
  if (data.type === "env_var") return data.fields.map((field) => isolated(field.name)).join(", ");
  return "options" in data ? data.options.map((option) => isolated(option.label)).join(" · ") : "";
}

function chosen(options: Option[], answer: unknown): string {
  const labelOf = (id: unknown) => options.find((option) => option.id === id)?.label ?? id;
  return [answer]
    .flat()
    .map((id) => asPhrase(labelOf(id)))
    .join(", ");
}

function defaultOf({ data }: Request): string | undefined {
  switch (data.type) {
    case "permission":
      return data.default_action === "allow" ? "it is allowed by default" : undefined;
    case "env_var":
      return data.has_defaults ? "the defaults apply" : undefined;
    case "callback":
    case "poll":
    case "timer":
      return undefined;
    default: {
      const fallback = data.type === "decision" ? data.default_option : data.default_value;
      return fallback === null ? undefined : `${chosen(data.options, fallback)} applies`;
    }
  }
}

export const isForAMachine = ({ approvers, outside }: Request) =>
  approvers.length === 0 && !outside;

export const isFromElsewhere = ({ origin, agent }: Request) =>
  origin === "outside" || agent.startsWith("gateway:");

/** What has come of an allow. */
export function sequel(request: Request): string | undefined {
  const { outside, outcome, response, lapsed_because } = request;
  if (outcome) {
    const ending = outcome.success ? "succeeded" : "failed";
    return withReason(`${outside ? "The agent reports that it" : "It"} ${ending}`, outcome.summary);
  }
  if (lapsed_because) return `The approval lapsed. ${isolated(lapsed_because)}`;
  if (!outside || response?.action !== "allow") return undefined;
  return outside.claimed_at ? "The agent has taken it up" : "The agent has not taken it up";
}

export function atExpiry(request: Request): string {
  if (isForAMachine(request)) return request.type === "timer" ? "it goes on" : "it gives up";
  const nothing =
    request.type === "permission" ? "it is not allowed" : "the agent hears that nobody answered";
  return defaultOf(request) ?? nothing;
}

export function settlement(request: Request): string {
  const { data } = request;
  const who = isolated(request.answered_by ?? "");
  const response = request.response ?? {};
  if (request.status === "expired") {
    if (isForAMachine(request)) return "Expired: no result came";
    const fallback = defaultOf(request);
    return `Expired: nobody answered${fallback ? `, so ${fallback}` : ""}`;
  }
  if (request.status === "cancelled") {
    const by = request.cancelled_by
      ? `by ${isolated(request.cancelled_by)}`
      : request.cancel_reason
        ? "by Sayso"
        : "when its turn ended";
    return withReason(`Cancelled ${by}`, request.cancel_reason);
  }
  switch (data.type) {
    case "permission": {
      if (!who) return "It needed no approval";
      const isDenied = response.action === "deny";
      if (data.preview_error && !isDenied) return `${who} had the preview tried again`;
      const verdict = isDenied ? "Denied" : `Approved${response.arguments ? " with edits" : ""}`;
      const people = isDenied ? who : votersOf(request);
      const by = request.grant_id ? `${who}’s remembered answer` : people;
      return withReason(`${verdict} by ${by}${remembered(response)}`, response.reason);
    }
    case "env_var":
      return `Provided${response.save ? " and saved" : ""} by ${who}`;
    case "callback": {
      // Only a front end's tool is answered in a user's name.
      const source = who ? "Your app" : "The service";
      return `${source} ${response.success ? "finished" : "reported a failure"}`;
    }
    case "poll":
    case "timer":
      return "The wait is over";
    default:
      return `Answered by ${who}: ${chosen(data.options, response.answer ?? response.decision)}`;
  }
}

function remembered({ remember, bounds }: JsonObject): string {
  if (!remember) return "";
  return bounds
    ? `, and remembered within bounds for the ${remember}`
    : `, for the whole ${remember}`;
}

function withReason(text: string, reason: unknown): string {
  return reason ? `${text}: ${asPhrase(reason)}` : text;
}
