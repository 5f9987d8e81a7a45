import type { Request } from "../../api/types";
import { Phrase, Text } from "../../ui/text/Text";
import { Outcome } from "../Outcome";
import { Progress } from "../Progress";
import { asked } from "../wording";
import { Arguments } from "./Arguments";
import { PreviewBlock } from "./Preview";

/** What is asked, by whom and why, and how it stands. */
export function Lead({ request }: { request: Request }) {
  const { data, agent, reason, asked_again_because, preview_change, unanswerable_because } =
    request;
  const isOpen = request.status === "pending";
  return (
    <div className="stack" data-must-see>
      <header>
        <h2>
          <Text>{asked(request)}</Text>
        </h2>
        {request.sub_turn_id && (
          <p className="hint">
            Asked by the sub-agent{" "}
            <code>
              <Phrase>{agent}</Phrase>
            </code>
          </p>
        )}
        {request.outside && (
          <p className="hint">
            Asked by{" "}
            <code>
              <Phrase>{agent}</Phrase>
            </code>
            , an agent of <Phrase>{request.owner}</Phrase>’s that runs elsewhere
          </p>
        )}
        {!isOpen && (
          <div role="status">
            <Outcome request={request} />
          </div>
        )}
      </header>
      {isOpen && unanswerable_because && (
        <p className="note danger">
          <strong>
            <Phrase>{unanswerable_because}</Phrase>
          </strong>
        </p>
      )}
      {asked_again_because && (
        <p className="note warning">
          <span>
            <strong>Asked again.</strong> <Phrase>{asked_again_because}</Phrase>
          </span>
        </p>
      )}
      {preview_change && <PreviewBlock block={preview_change} isBrief />}
      {reason && (
        <figure className="reason">
          <figcaption>The agent says</figcaption>
          <blockquote>
            <Text>{reason}</Text>
          </blockquote>
        </figure>
      )}
      <Progress request={request} />
      {data.context != null && <Arguments value={data.context} />}
    </div>
  );
}
