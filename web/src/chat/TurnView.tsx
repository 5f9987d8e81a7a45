import { memo } from "react";
import { DelayNote } from "./DelayNote";
import { Ending } from "./Ending";
import { Replies } from "./Replies";
import type { Draft, TimelineTurn } from "./timeline";
import { UserMessage } from "./UserMessage";

interface Props {
  turn: TimelineTurn;
  isRunning: boolean;
  draft?: Draft;
}

export const TurnView = memo(({ turn, isRunning, draft }: Props) => {
  // It is missing while the turn's start is on an older page.
  const question = turn.messages.find(({ role }) => role === "user");
  const last = turn.messages.at(-1);
  const modelIsNext = isRunning && (last?.role !== "assistant" || last.stopped);
  return (
    <article className="turn">
      {question && <UserMessage message={question} />}
      <Replies turn={turn} work={turn} draft={draft} />
      {turn.delay && !draft && <DelayNote delay={turn.delay} />}
      {modelIsNext && !draft && !turn.delay && <p className="working">Working…</p>}
      {turn.ending && <Ending ending={turn.ending} subject="This turn" />}
    </article>
  );
});
