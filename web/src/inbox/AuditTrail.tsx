import { useQuery } from "@tanstack/react-query";
import { Link } from "wouter";
import { queries } from "../api/queries";
import { pagePath } from "../audit/api";
import { sentence } from "../audit/wording";
import { ErrorNote } from "../ui/ErrorNote";
import { moment } from "../ui/time";
import { Value } from "../ui/Value";

export function AuditTrail({ requestId }: { requestId: string }) {
  const { data, error, refetch } = useQuery(queries.audit(requestId));
  return (
    <section className="audit" aria-label="Audit trail">
      <h3>Audit trail</h3>
      {!data && <ErrorNote error={error} onRetry={refetch} />}
      <ol>
        {data?.items.map((entry) => {
          const edit = entry.details.arguments;
          const given =
            entry.arguments_run ?? edit ?? (entry.action === "requested" && entry.arguments_shown);
          return (
            <li key={entry.id}>
              <p className="row-line">
                <span className="grow">{sentence(entry)}</span>
                <small title={entry.at}>{moment(entry.at)}</small>
              </p>
              {given ? <Value value={given} /> : null}
            </li>
          );
        })}
      </ol>
      {data?.next_cursor && (
        <Link href={pagePath({ request_id: requestId })}>See the later entries</Link>
      )}
    </section>
  );
}
