import type { JsonObject, Message } from "../api/types";
import { Markdown } from "../ui/Markdown";
import { Output } from "./Output";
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
  const output = work.ending?.output ?? undefined;
  // The output takes the place of the text that it was read from.
  const shown = (reply: Message) =>
    output !== undefined && reply === replies.at(-1)
      ? reply.content.filter(({ type }) => type !== "text")
      : reply.content;
  return (
    <>
      {replies.map((reply) => (
        <Reply key={reply.id} blocks={shown(reply)} turn={turn} work={work} />
      ))}
      {output !== undefined && <Output value={output} />}
    </>
  );
}

function Reply({ blocks, ...where }: Props & { blocks: JsonObject[] }) {
  return blocks.map((block, position) => <Block key={position} block={block} {...where} />);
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
