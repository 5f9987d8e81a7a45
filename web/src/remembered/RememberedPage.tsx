import {
  type InfiniteData,
  type UseInfiniteQueryResult,
  useInfiniteQuery,
  useMutation,
} from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { api } from "../api/endpoints";
import { queries } from "../api/queries";
import type { Schemas } from "../api/types";
import { GrantSentence } from "../requests/grants/GrantSentence";
import { ErrorNote } from "../ui/ErrorNote";
import { NextPage } from "../ui/NextPage";
import { isolated } from "../ui/text/visible";
import { moment } from "../ui/time";

function verdictOf({ action, bounds }: Schemas["GrantView"]): string {
  if (bounds) return action === "deny" ? "Deny within bounds" : "Approve within bounds";
  return action === "deny" ? "Always deny" : "Always approve";
}

export function RememberedPage() {
  const grants = useInfiniteQuery(queries.grants);
  const secrets = useInfiniteQuery(queries.secrets);
  return (
    <>
      <header className="page-header">
        <h1>Remembered</h1>
      </header>
      <div className="remembered">
        <div className="column">
          <Revocable
            kind="grants"
            title="Answers"
            lead="These are given again without asking. A denial wins over an approval."
            list={grants}
          >
            {(grant) => (
              <>
                <GrantSentence grant={grant} />
                <p className="hint">
                  <span className={`badge ${grant.action === "deny" ? "danger" : "success"}`}>
                    {verdictOf(grant)}
                  </span>{" "}
                  <Link href={`/inbox/${grant.request_id}`}>
                    Given by {isolated(grant.created_by)}, {moment(grant.created_at)}
                  </Link>
                </p>
              </>
            )}
          </Revocable>
          <Revocable
            kind="secrets"
            title="Secrets"
            lead="A tool gets these without asking. Revoke one to be asked for it again."
            list={secrets}
          >
            {(secret) => (
              <>
                <code>{isolated(secret.name)}</code>
                <p className="hint">
                  {isolated(secret.tool_name)} · the project {isolated(secret.project)} · by{" "}
                  {isolated(secret.owner)}, {moment(secret.saved_at)}
                </p>
              </>
            )}
          </Revocable>
        </div>
      </div>
    </>
  );
}

interface Props<Item> {
  kind: "grants" | "secrets";
  title: string;
  lead: string;
  list: UseInfiniteQueryResult<InfiniteData<{ items: Item[] }>>;
  children(item: Item): ReactNode;
}

function Revocable<Item extends { id: string }>({
  kind,
  title,
  lead,
  list,
  children,
}: Props<Item>) {
  const revoke = useMutation({
    mutationFn: (id: string) => api.revoke(kind, id),
    onSettled: () => list.refetch(),
  });
  const items = list.data?.pages.flatMap((page) => page.items);
  return (
    <section aria-label={title}>
      <h2>{title}</h2>
      <p className="hint">{lead}</p>
      <ErrorNote error={list.error} onRetry={list.refetch} />
      <ErrorNote error={revoke.error} lead="Not revoked." />
      <ul className="boxed lines">
        {items?.length === 0 && <li className="hint">None.</li>}
        {items?.map((item) => (
          <li key={item.id}>
            <div className="grow">{children(item)}</div>
            <button
              type="button"
              className="button small"
              disabled={revoke.isPending}
              onClick={() => revoke.mutate(item.id)}
            >
              Revoke
            </button>
          </li>
        ))}
      </ul>
      <NextPage of={list} />
    </section>
  );
}
