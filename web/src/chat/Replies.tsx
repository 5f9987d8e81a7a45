import type { JsonObject } from "../api/types";
import { Markdown } from "../ui/Markdown";
import { ToolCall, type ToolUse } from "./ToolCall";
import type { TimelineTurn, Work } from "./timeline";

interface Props {
  turn: TimelineTurn;
  /** The turn itself, or one of its sub-turns. */
  work: Work;
}

/** What one agent has said and called. */
export function Replies({ turn, work }: Props) {
  const replies = work.messages.filter(({ role }) => role === "assistant");
  return replies.map((reply) =>
    reply.content.map((block, position) => (
      <Block key={`${reply.id}:${position}`} block={block} turn={turn} work={work} />
    )),
  );
}

function Block({ block, turn, work }: Props & { block: JsonObject }) {
  if (block.type === "text") return <Markdown text={String(block.text)} />;
  if (block.type === "thinking" && block.thinking) {
    return (
      <details className="thinking">
        <summary>Thinking</summary>
        <Markdown text={String(block.thinking)} />
      </details>
    );
  }
  if (block.type !== "tool_use") return null;
  return <ToolCall use={block as unknown as ToolUse} turn={turn} work={work} />;
}
