import { useQuery } from "@tanstack/react-query";
import { Link } from "wouter";
import { mayPass } from "../api/http";
import { queries, queryClient } from "../api/queries";
import type { Request } from "../api/types";
import { RequestCard } from "../requests/RequestCard";
import type { OnChanged } from "../requests/useSettle";
import { isFromElsewhere } from "../requests/wording";
import { useMe } from "../session/me";
import { ErrorNote } from "../ui/ErrorNote";
import { Phrase } from "../ui/text/Text";
import { moment } from "../ui/time";
import { AuditTrail } from "./AuditTrail";

interface Props {
  id: string;
  /** From the list, so that the card is there at once. */
  listed?: Request;
  onChanged: OnChanged;
}

export function RequestDetail({ id, listed, onChanged }: Props) {
  const me = useMe();
  const query = queries.request(id);
  const { data: request, error, refetch } = useQuery({ ...query, initialData: listed });
  if (!request) return <ErrorNote error={error} onRetry={mayPass(error) ? refetch : undefined} />;

  return (
    <>
      <RequestCard
        request={request}
        onChanged={(changed, byMe) => {
          queryClient.cancelQueries({ queryKey: query.queryKey });
          queryClient.setQueryData(query.queryKey, changed);
          onChanged(changed, byMe);
        }}
      />
      <dl className="facts">
        {Object.entries({
          For: request.owner,
          Agent: request.agent,
          ...(request.outside?.thread ? { Thread: request.outside.thread } : {}),
          Tool: request.tool_name,
          Project: request.project,
          Asked: moment(request.created_at),
        }).map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>
              <Phrase>{value}</Phrase>
            </dd>
          </div>
        ))}
      </dl>
      {(me.admin || me.name === request.owner) && !isFromElsewhere(request) && (
        <Link
          href={request.run_id ? `/runs/${request.run_id}` : `/chats/${request.conversation_id}`}
        >
          Open the {request.run_id ? "run" : "conversation"}
        </Link>
      )}
      <AuditTrail requestId={id} />
    </>
  );
}
