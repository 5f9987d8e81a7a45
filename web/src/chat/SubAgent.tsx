import { Value } from "../ui/Value";
import { DelayNote } from "./DelayNote";
import { Ending } from "./Ending";
import { Replies } from "./Replies";
import type { SubWork, TimelineTurn } from "./timeline";
import { tokens } from "./usage";

export function SubAgent({ turn, work }: { turn: TimelineTurn; work: SubWork }) {
  const { messages, delay, ending } = work;
  const modelIsNext = !ending && !delay && messages.at(-1)?.role !== "assistant";
  return (
    <fieldset className="sub-agent" aria-label={`Sub-agent ${work.agent}`}>
      <p className="caption">Task</p>
      <Value value={messages[0]?.text ?? ""} />
      <Replies turn={turn} work={work} />
      {delay && <DelayNote delay={delay} />}
      {modelIsNext && <p className="working">Working…</p>}
      {ending && <Ending ending={ending} subject="The sub-agent" />}
      <small>{[work.agent, ending && tokens(ending)].filter(Boolean).join(" · ")}</small>
    </fieldset>
  );
}
