import { memo } from "react";
import type { JsonObject, Message } from "../api/types";
import { Markdown } from "../ui/markdown/Markdown";
import { MessageFoot } from "./MessageFoot";
import { Output } from "./Output";
import { ToolCall } from "./ToolCall";
import { type TimelineTurn, usesIn, type Work } from "./timeline";
import { tokens } from "./usage";

interface Props {
  turn: TimelineTurn;
  /** The turn itself, or one of its sub-turns. */
  work: Work;
}

/** What one agent has said and called. */
export const Replies = memo(({ turn, work }: Props) => {
  const replies = work.messages.filter(({ role }) => role === "assistant");
  return replies.map((reply) => (
    <Reply key={reply.id} reply={reply} isLast={reply === replies.at(-1)} turn={turn} work={work} />
  ));
});

function Reply({ reply, isLast, turn, work }: Props & { reply: Message; isLast: boolean }) {
  const ending = isLast ? work.ending : undefined;
  // The output takes the place of the text that it was read from.
  const output = ending?.output ?? undefined;
  const said = reply.content.filter(({ type }) => output === undefined || type !== "text");
  const calls = usesIn(reply).map((use) => (
    <ToolCall key={use.id} use={use} turn={turn} work={work} />
  ));
  const isTop = work === turn;
  return (
    <div className="reply" data-message={reply.id}>
      {said.map((block, position) => (
        <Said key={position} block={block} />
      ))}
      {output !== undefined && <Output value={output} />}
      {calls}
      {isTop && (reply.text || ending) && (
        <MessageFoot message={reply}>
          {reply.stopped && ending?.status !== "cancelled" && <span>Cut off</span>}
          {ending && <span title="For the whole turn">{tokens(ending)}</span>}
        </MessageFoot>
      )}
    </div>
  );
}

function Said({ block }: { block: JsonObject }) {
  if (block.type === "text") return <Markdown text={String(block.text)} />;
  if (block.type !== "thinking" || !block.thinking) return null;
  return (
    <details className="thinking">
      <summary>Thinking</summary>
      <Markdown text={String(block.thinking)} />
    </details>
  );
}
