import { CircleAlert, CircleStop } from "lucide-react";
import { memo } from "react";
import type { Attachment, JsonObject, Message, Turn } from "../api/types";
import { FileList } from "../files/FileList";
import { Markdown } from "../ui/Markdown";
import { DelayNote } from "./DelayNote";
import { ToolCall, type ToolUse } from "./ToolCall";
import type { TimelineTurn } from "./timeline";

interface Props {
  turn: TimelineTurn;
  isRunning: boolean;
  draft: string;
}

export const TurnView = memo(({ turn, isRunning, draft }: Props) => {
  const [question, ...rest] = turn.messages;
  const modelIsNext = isRunning && turn.messages.at(-1)?.role !== "assistant";
  return (
    <article className="turn">
      <div className="from-user">
        <FileList files={question && filesIn(question)} />
        {question?.text && <p className="plain">{question.text}</p>}
        {!isRunning && !turn.ending && <small>Queued</small>}
      </div>
      {rest.map(
        (message) =>
          message.role === "assistant" && <Reply key={message.id} message={message} turn={turn} />,
      )}
      {draft && <Markdown text={draft} />}
      {turn.delay && !draft && <DelayNote delay={turn.delay} />}
      {modelIsNext && !draft && !turn.delay && <p className="working">Working…</p>}
      {turn.ending && <Ending ending={turn.ending} />}
    </article>
  );
});

function filesIn({ content }: Message): Attachment[] {
  return content.filter((block) => block.type === "attachment") as Attachment[];
}

function Reply({ message, turn }: { message: Message; turn: TimelineTurn }) {
  return message.content.map((block, position) => (
    <Block key={position} block={block} turn={turn} />
  ));
}

function Block({ block, turn }: { block: JsonObject; turn: TimelineTurn }) {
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
  const use = block as unknown as ToolUse;
  const requests = turn.requests.filter((request) => request.tool_use_id === use.id);
  return <ToolCall use={use} call={turn.calls[use.id]} requests={requests} />;
}

function Ending({ ending }: { ending: Turn }) {
  if (ending.error) {
    return (
      <div className="note danger">
        <CircleAlert />
        <p>
          <strong>This turn failed.</strong> {ending.error.message}
        </p>
      </div>
    );
  }
  const cutShort = ["max_tokens", "model_context_window_exceeded"].includes(
    `${ending.stop_reason}`,
  );
  if (ending.status !== "cancelled" && !cutShort) return null;
  return (
    <p className="ending">
      <CircleStop /> {ending.status === "cancelled" ? "Stopped" : "The reply hit its length limit"}
    </p>
  );
}
