import { ListChecks } from "lucide-react";
import { useEffect, useState } from "react";
import type { Request } from "../../api/types";
import { Risk } from "../../requests/Badges";
import { CommentField } from "../../requests/CommentField";
import { Lead } from "../../requests/facts/Lead";
import { PermissionFacts } from "../../requests/facts/PermissionFacts";
import { AnswerForm, Scroller, SubmitOnceSeen } from "../../requests/seen/SeenParts";
import { useSeen } from "../../requests/seen/useSeen";
import { useArmed } from "../../requests/useSettle";
import { title } from "../../requests/wording";
import { counted } from "../../ui/counted";
import { ErrorNote } from "../../ui/ErrorNote";
import { isolated } from "../../ui/text/visible";
import { BatchResults } from "./BatchResults";
import { useBatchAnswer } from "./useBatchAnswer";

interface Props {
  requests: Request[];
  onClose(): void;
}

export function BatchReview({ requests: picked, onClose }: Props) {
  const [requests, setRequests] = useState(picked);
  const answer = useBatchAnswer(requests);
  if (answer.left.length === 0) {
    return <BatchResults requests={requests} results={answer.results} onClose={onClose} />;
  }
  const leaveOut = (one: Request) => setRequests(requests.filter((request) => request !== one));
  return <Review answer={answer} onLeaveOut={leaveOut} onClose={onClose} />;
}

interface ReviewProps {
  answer: ReturnType<typeof useBatchAnswer>;
  onLeaveOut(request: Request): void;
  onClose(): void;
}

function Review({ answer: { send, isSending, error, results, left }, ...on }: ReviewProps) {
  const seen = useSeen();
  const [reason, setReason] = useState("");
  const isReady = useArmed() && !isSending;
  const deny = () => isReady && send({ action: "deny", reason });
  const total = results.length + left.length;
  useEffect(() => seen.scroller.current?.focus(), [seen.scroller]);
  return (
    <AnswerForm
      seen={seen}
      onSubmit={() => isReady && send({ action: "allow", reason: reason || null })}
    >
      <div className="card-top">
        <span className="kind grow">
          <ListChecks /> {counted(left.length, "permission")}
        </span>
        <button
          type="button"
          className="button quiet small"
          disabled={isSending}
          name="close"
          onClick={on.onClose}
        >
          Close
        </button>
      </div>
      <Scroller seen={seen}>
        {left.map((request) => (
          <article key={request.id} className="stack batch-item" aria-label={title(request)}>
            <p className="row-line" data-must-see>
              <Risk level={request.risk_level} />
              <small className="grow">
                {[request.owner, request.agent, request.tool_name].map(isolated).join(" · ")}
              </small>
              <button
                type="button"
                className="button quiet small"
                disabled={isSending || left.length === 1}
                onClick={() => {
                  on.onLeaveOut(request);
                  seen.scroller.current?.focus();
                }}
              >
                Leave out
              </button>
            </p>
            <Lead request={request} />
            {request.data.type === "permission" && (
              <PermissionFacts request={request} ask={request.data} />
            )}
          </article>
        ))}
        <CommentField reason={reason} onChange={setReason} onDeny={deny} />
      </Scroller>
      <ErrorNote error={error} lead={`${left.length} of ${total} not sent.`} />
      <div className="card-foot">
        <p className="hint row-line" role="status">
          {(isSending || results.length > 0) && (
            <>
              <progress aria-label="Sent" value={results.length} max={total} />
              {results.length} of {total} sent
            </>
          )}
        </p>
        <div className="actions">
          <button type="button" className="button" disabled={!isReady} onClick={deny}>
            Deny {left.length}
          </button>
          <SubmitOnceSeen seen={seen} label={`Approve ${left.length}`} isReady={isReady} />
        </div>
      </div>
    </AnswerForm>
  );
}
