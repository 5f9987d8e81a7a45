import { useQuery } from "@tanstack/react-query";
import { queries } from "../api/queries";
import type { AuditEntry } from "../api/types";
import { named } from "../requests/approvers";
import { ErrorNote } from "../ui/ErrorNote";
import { moment } from "../ui/time";
import { Value } from "../ui/Value";

const CHANNELS = {
  api: "through the API",
  web: "in the web app",
  slack: "in Slack",
  "ag-ui": "through AG-UI",
  system: "",
};

function sentence({ action, actor, agent, details }: AuditEntry): string {
  const verdict = details.action === "deny" ? "denied" : "approved";
  const sentences: Record<AuditEntry["action"], string> = {
    requested: `The ${agent?.match(/^(runbook|gateway):/) ? agent.replace(":", " ") : `agent ${agent}`} asked`,
    voted: `${actor} ${verdict}`,
    vote_withdrawn: `${details.by}’s approval stopped counting`,
    lapsed: details.asked_again_as ? "It was asked again" : "The approval lapsed",
    user_disabled: "The user was disabled",
    user_enabled: "The user was enabled",
    edited: `${actor} edited the arguments`,
    answered: actor ? `${actor} answered` : "The service called back",
    reminded: "The approvers were reminded",
    escalated: `Escalated to ${[details.to].flat().map(String).map(named).join(", ")}`,
    expired: "It expired",
    cancelled: actor ? `${actor} cancelled it` : "It was cancelled when its call ended",
    grant_created: `${actor} had the answer remembered`,
    grant_used: `${details.given_by}’s remembered answer ${verdict} it`,
    grant_revoked: `${actor ?? "Sayso"} revoked the remembered answer`,
    secret_revoked: `${actor} revoked a saved secret`,
    conversation_deleted: `${actor} deleted the conversation`,
    run_deleted: `${actor} deleted the run`,
    executed: actor ? `${actor}’s agent claimed it` : "The tool started",
    reported: `${actor}’s agent reported that it ${details.success ? "succeeded" : "failed"}`,
  };
  return sentences[action];
}

export function AuditTrail({ requestId }: { requestId: string }) {
  const { data, error, refetch } = useQuery(queries.audit(requestId));
  return (
    <section className="audit" aria-label="Audit trail">
      <h3>Audit trail</h3>
      {!data && <ErrorNote error={error} onRetry={refetch} />}
      <ol>
        {data?.items.map((entry) => {
          const { reason, arguments: edit } = entry.details;
          const given =
            entry.arguments_run ?? edit ?? (entry.action === "requested" && entry.arguments_shown);
          return (
            <li key={entry.id}>
              <p className="row-line">
                <span className="grow">
                  {`${sentence(entry)} ${CHANNELS[entry.channel]}`.trim()}
                  {reason ? `: “${reason}”` : ""}
                </span>
                <small title={entry.at}>{moment(entry.at)}</small>
              </p>
              {given ? <Value value={given} /> : null}
            </li>
          );
        })}
      </ol>
    </section>
  );
}
