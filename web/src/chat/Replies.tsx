import { memo } from "react";
import type { JsonObject, Message } from "../api/types";
import { Markdown } from "../ui/markdown/Markdown";
import { MessageFoot } from "./MessageFoot";
import { Output } from "./Output";
import { ToolCall } from "./ToolCall";
import { type Draft, type TimelineTurn, usesIn, type Work } from "./timeline";
import { tokens } from "./usage";

interface Props {
  turn: TimelineTurn;
  /** The turn itself, or one of its sub-turns. */
  work: Work;
}

/** What one agent has said and called. A draft's elements go on to show the stored reply. */
export const Replies = memo(({ turn, work, draft }: Props & { draft?: Draft }) => {
  const stored = work.messages.filter(({ role }) => role === "assistant");
  const isNew = draft && !stored.some(({ id }) => id === draft.id);
  const replies = isNew ? [...stored, draft] : stored;
  return replies.map((reply) => (
    <Reply key={reply.id} reply={reply} isLast={reply === stored.at(-1)} turn={turn} work={work} />
  ));
});

const Reply = memo(
  ({ reply, isLast, turn, work }: Props & { reply: Message | Draft; isLast: boolean }) => {
    const stored = "content" in reply ? reply : undefined;
    const ending = isLast ? work.ending : undefined;
    // The output takes the place of the text that it was read from.
    const output = ending?.output ?? undefined;
    const blocks: JsonObject[] = stored?.content ?? [{ type: "text", text: reply.text }];
    const said = blocks.filter(({ type }) => output === undefined || type !== "text");
    const firstText = said.find(({ type }) => type === "text");
    const calls = (stored ? usesIn(stored) : []).map((use) => (
      <ToolCall key={use.id} use={use} turn={turn} work={work} />
    ));
    const isTop = work === turn;
    return (
      <div className={calls.length > 0 && !ending ? "reply step" : "reply"} data-message={reply.id}>
        {said.map((block, position) => (
          <Said key={block === firstText ? "first" : position} block={block} isGrowing={!stored} />
        ))}
        {output !== undefined && <Output value={output} />}
        {calls}
        {isTop && stored && (reply.text || ending) && (
          <MessageFoot message={stored}>
            {stored.stopped && ending?.status !== "cancelled" && <span>Cut off</span>}
            {ending && <span title="For the whole turn">{tokens(ending)}</span>}
          </MessageFoot>
        )}
      </div>
    );
  },
);

function Said({ block, isGrowing }: { block: JsonObject; isGrowing: boolean }) {
  if (block.type === "text") return <Markdown text={String(block.text)} isGrowing={isGrowing} />;
  if (block.type !== "thinking" || !block.thinking) return null;
  return (
    <details className="thinking">
      <summary>Thinking</summary>
      <Markdown text={String(block.thinking)} />
    </details>
  );
}
