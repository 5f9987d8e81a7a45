import { Bot, ChevronRight } from "lucide-react";
import { Link } from "wouter";
import type { Call, JsonObject } from "../api/types";
import { FileList } from "../files/FileList";
import { Outcome } from "../requests/Outcome";
import { Settlement } from "../requests/Settlement";
import { preview, title } from "../requests/wording";
import { useMe } from "../session/me";
import { Value, visible } from "../ui/Value";
import { activityOf, stateOf } from "./callActivity";
import { SubAgent } from "./SubAgent";
import type { TimelineTurn, ToolUse, Work } from "./timeline";

const STATES = {
  succeeded: ["Done", "success"],
  failed: ["Failed", "danger"],
  denied: ["Denied", "danger"],
  expired: ["Expired", ""],
  cancelled: ["Cancelled", ""],
  yours: ["Waiting for you", "warning"],
  waiting: ["Waiting for others", ""],
  machine: ["Waiting", "info"],
  delayed: ["Delayed", "warning"],
  running: ["Running", "info"],
  starting: ["Not started", ""],
} as const;

const BUILT_IN: Record<string, string> = {
  ask_clarification: "Question",
  ask_decision: "Decision",
};

interface Props {
  use: ToolUse;
  turn: TimelineTurn;
  /** Of the agent that made the call. */
  work: Work;
}

export function ToolCall({ use, turn, work }: Props) {
  const activity = activityOf(turn, work, use.id);
  const { call, requests, subWork, progress } = activity;
  const [state, tone] = STATES[stateOf(activity, useMe())];
  const given = call?.arguments ?? use.input;
  // A request's outcome has no event of its own.
  const failure = call?.outcome === "failed" && { success: false, summary: call.result ?? null };
  const approval = requests.findLast(({ response }) => response?.action === "allow");
  const builtIn = Object.hasOwn(BUILT_IN, use.name) && BUILT_IN[use.name];

  return (
    <div className="tool-call">
      <details>
        <summary>
          <ChevronRight className="chevron" />
          {subWork && <Bot role="img" aria-label="Sub-agent" />}
          {builtIn ? <strong>{builtIn}</strong> : <code>{visible(use.name)}</code>}
          <span className="label">
            {builtIn ? preview(given.question) : preview(subWork ? given.task : given)}
          </span>
          <span className={`badge ${tone}`}>{state}</span>
          {progress && (
            // A screen reader would otherwise read out every line, as part of the log.
            <span className="tool-progress" aria-live="off">
              {subWork && `${progress.tool_name}: `}
              {visible(progress.text)}
            </span>
          )}
        </summary>
        {subWork ? <SubAgent turn={turn} work={subWork} /> : <Exchange given={given} call={call} />}
      </details>
      <FileList files={call?.attachments} />
      {requests.map(
        (request) =>
          request.status !== "pending" && (
            <Link key={request.id} href={`/inbox/${request.id}`} title={title(request)}>
              <Settlement request={request} />
              {failure && request === approval && (
                <Outcome request={{ ...request, outcome: failure }} />
              )}
            </Link>
          ),
      )}
    </div>
  );
}

function Exchange({ given, call }: { given: JsonObject; call?: Call }) {
  return (
    <div className="tool-body">
      {Object.keys(given).length > 0 ? (
        <Value value={given} />
      ) : (
        <p className="hint">No arguments.</p>
      )}
      {call?.result && (
        <>
          <p className="caption">Result</p>
          <Value value={call.result} />
        </>
      )}
    </div>
  );
}
