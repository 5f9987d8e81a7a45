/** A conversation as a Markdown file. Only the agent's replies are Markdown: the rest stays text. */

import type { Conversation, Message } from "../../api/types";
import { settlement, title } from "../../requests/wording";
import { fenced, withFenceClosed } from "../../ui/markdown/fences";
import { moment } from "../../ui/time";
import { activityOf } from "../callActivity";
import { filesIn, type TimelineTurn, type ToolUse, usesIn, type Work } from "../timeline";
import { tokens } from "../usage";

export function asMarkdown(conversation: Conversation, turns: TimelineTurn[]): string {
  const parts = turns.flatMap((turn) => workIn(turn, turn, "User", conversation.agent));
  return `${[`# ${inline(conversation.title || "New chat")}`, ...parts].join("\n\n")}\n`;
}

function workIn(turn: TimelineTurn, work: Work, asker: string, agent: string): string[] {
  const heading = (who: string, { created_at }: Message) =>
    `## ${inline(who)}, ${moment(created_at)}`;
  const parts = work.messages.flatMap((message) => {
    if (message.role === "tool") return [];
    if (message.role === "user") {
      const files = filesIn(message).map(({ name }) => `File: ${inline(name)}`);
      return [heading(asker, message), ...files, plain(message.text)];
    }
    return [
      heading(agent, message),
      withFenceClosed(message.text),
      ...usesIn(message).flatMap((use) => callIn(turn, work, use, agent)),
    ];
  });
  const { ending } = work;
  if (ending?.error) parts.push(`Failed: ${inline(ending.error.message)}`);
  if (ending?.status === "cancelled") parts.push("Stopped.");
  if (ending) parts.push(tokens(ending));
  return parts.filter(Boolean);
}

function callIn(turn: TimelineTurn, work: Work, use: ToolUse, agent: string): string[] {
  const { call, requests, subWork } = activityOf(turn, work, use.id);
  const beneath = subWork ? workIn(turn, subWork, agent, subWork.agent).join("\n\n") : "";
  return [
    `### ${inline(use.name)}: ${call?.outcome ?? "not finished"}`,
    fenced(JSON.stringify(call?.arguments ?? use.input, null, 2), "json"),
    ...requests.map((request) =>
      inline(`${title(request)} (${request.status === "pending" ? "Open" : settlement(request)})`),
    ),
    beneath.replace(/^(?=.)/gms, "> "),
    call?.result ? fenced(call.result) : "",
    ...(call?.attachments ?? []).map(({ name }) => `File: ${inline(name)}`),
  ];
}

function plain(text: string): string {
  return /[\r\n]/.test(text) ? fenced(text) : inline(text);
}

function inline(text: string): string {
  return text
    .trim()
    .replace(/\s*[\r\n]\s*/g, " ")
    .replace(/[\\`*_[\]<>#|~&$]|^[-+=]|(?<=^\d+)[.)]/g, "\\$&");
}
