import { ListChecks } from "lucide-react";
import { useEffect, useId, useRef } from "react";
import { Link } from "wouter";
import type { Request } from "../../api/types";
import { Standing } from "../../requests/Standing";
import { Scroller } from "../../requests/seen/SeenParts";
import { useSeen } from "../../requests/seen/useSeen";
import { gist, title } from "../../requests/wording";
import { Phrase } from "../../ui/text/Text";
import type { Result } from "./useBatchAnswer";

interface Props {
  requests: Request[];
  results: Result[];
  onClose(): void;
}

/** What the server made of each answer, the failures first. */
export function BatchResults({ requests, results, onClose }: Props) {
  const failed = results.filter(({ error }) => error);
  const taken = results.filter(({ error }) => !error);
  const done = useRef<HTMLButtonElement>(null);
  const summary = useId();
  useEffect(() => done.current?.focus(), []);
  return (
    <div className="card">
      <div className="card-top">
        <span className="kind" id={summary}>
          <ListChecks /> {taken.length} of {results.length} answered
          {failed.length > 0 && <span className="badge danger">{failed.length} failed</span>}
        </span>
      </div>
      <Scroller seen={useSeen()}>
        {[...failed, ...taken].map(({ request_id: id, request, error }) => {
          const asked = requests.find((one) => one.id === id) as Request;
          return (
            <article key={id} className="batch-item" aria-label={title(asked)}>
              <Link href={`/inbox/${id}`} onClick={onClose} dir="auto">
                {title(asked)}
              </Link>
              <p className="label hint">{gist(asked)}</p>
              {error ? (
                <p className="hint danger">
                  Not answered. <Phrase>{error.message}</Phrase>
                </p>
              ) : (
                request && <Standing request={request} />
              )}
            </article>
          );
        })}
      </Scroller>
      <div className="card-foot">
        <div className="actions">
          <button
            type="button"
            className="button"
            aria-describedby={summary}
            name="close"
            ref={done}
            onClick={onClose}
          >
            Done
          </button>
        </div>
      </div>
    </div>
  );
}
