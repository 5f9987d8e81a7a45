import { ChevronRight } from "lucide-react";
import { Link } from "wouter";
import type { Call, JsonObject, Request } from "../api/types";
import { FileList } from "../files/FileList";
import { awaitsMe } from "../requests/approvers";
import { Settlement } from "../requests/Settlement";
import { isForAMachine, preview, title } from "../requests/wording";
import { useMe } from "../session/me";
import { Value } from "../ui/Value";

export interface ToolUse {
  id: string;
  name: string;
  input: JsonObject;
}

const STATES = {
  succeeded: ["Done", "success"],
  failed: ["Failed", "danger"],
  denied: ["Denied", "danger"],
  expired: ["Expired", ""],
  cancelled: ["Cancelled", ""],
  yours: ["Waiting for you", "warning"],
  waiting: ["Waiting for others", ""],
  machine: ["Waiting", "info"],
  running: ["Running", "info"],
  starting: ["Not started", ""],
} as const;

const BUILT_IN: Record<string, string> = {
  ask_clarification: "Question",
  ask_decision: "Decision",
};

interface Props {
  use: ToolUse;
  call?: Call;
  requests: Request[];
}

export function ToolCall({ use, call, requests }: Props) {
  const me = useMe();
  const pending = requests.filter((request) => request.status === "pending");
  const others = pending.every(isForAMachine) ? "machine" : "waiting";
  const waitingFor = pending.some((request) => awaitsMe(request, me)) ? "yours" : others;
  const isWaiting = pending.length > 0;
  const [state, tone] =
    STATES[call?.outcome ?? (isWaiting ? waitingFor : call ? "running" : "starting")];
  const given = call?.arguments ?? use.input;
  const builtIn = Object.hasOwn(BUILT_IN, use.name) && BUILT_IN[use.name];

  return (
    <div className="tool-call">
      <details>
        <summary>
          <ChevronRight className="chevron" />
          {builtIn ? <strong>{builtIn}</strong> : <code>{use.name}</code>}
          <span className="label">{builtIn ? String(given.question) : preview(given)}</span>
          <span className={`badge ${tone}`}>{state}</span>
        </summary>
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
      </details>
      <FileList files={call?.attachments} />
      {requests.map(
        (request) =>
          request.status !== "pending" && (
            <Link key={request.id} href={`/inbox/${request.id}`} title={title(request)}>
              <Settlement request={request} />
            </Link>
          ),
      )}
    </div>
  );
}
