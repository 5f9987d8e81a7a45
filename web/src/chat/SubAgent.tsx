import type { Turn } from "../api/types";
import { Value } from "../ui/Value";
import { DelayNote } from "./DelayNote";
import { Ending } from "./Ending";
import { Replies } from "./Replies";
import type { SubWork, TimelineTurn } from "./timeline";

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
      <small>
        {work.agent}
        {ending && ` · ${tokens(ending)}`}
      </small>
    </fieldset>
  );
}

/** With those of its own sub-agents. */
function tokens({ usage }: Turn): string {
  const input =
    usage.input_tokens + usage.cache_creation_input_tokens + usage.cache_read_input_tokens;
  return `${input.toLocaleString()} tokens in, ${usage.output_tokens.toLocaleString()} out`;
}
