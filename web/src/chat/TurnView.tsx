import { memo } from "react";
import type { Attachment, Message } from "../api/types";
import { FileList } from "../files/FileList";
import { Markdown } from "../ui/Markdown";
import { DelayNote } from "./DelayNote";
import { Ending } from "./Ending";
import { Replies } from "./Replies";
import type { TimelineTurn } from "./timeline";

interface Props {
  turn: TimelineTurn;
  isRunning: boolean;
  draft: string;
}

export const TurnView = memo(({ turn, isRunning, draft }: Props) => {
  const [question] = turn.messages;
  const modelIsNext = isRunning && turn.messages.at(-1)?.role !== "assistant";
  return (
    <article className="turn">
      <div className="from-user">
        <FileList files={question && filesIn(question)} />
        {question?.text && (
          <p className="plain" dir="auto">
            {question.text}
          </p>
        )}
        {!isRunning && !turn.ending && <small>Queued</small>}
      </div>
      <Replies turn={turn} work={turn} />
      {draft && <Markdown text={draft} />}
      {turn.delay && !draft && <DelayNote delay={turn.delay} />}
      {modelIsNext && !draft && !turn.delay && <p className="working">Working…</p>}
      {turn.ending && <Ending ending={turn.ending} subject="This turn" />}
    </article>
  );
});

function filesIn({ content }: Message): Attachment[] {
  return content.filter((block) => block.type === "attachment") as Attachment[];
}
