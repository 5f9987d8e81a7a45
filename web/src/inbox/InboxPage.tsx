import { useInfiniteQuery } from "@tanstack/react-query";
import { ArrowLeft, Inbox } from "lucide-react";
import { useEffect, useRef, useState } from "react";
import { Link, useLocation } from "wouter";
import { LIVE, queries, queryClient } from "../api/queries";
import type { Request } from "../api/types";
import { ErrorNote } from "../ui/ErrorNote";
import { MODIFIER } from "../ui/keys";
import { NextPage } from "../ui/NextPage";
import { age, useNow } from "../ui/time";
import { BatchBar } from "./batch/BatchBar";
import { BatchReview } from "./batch/BatchReview";
import { useBatch } from "./batch/useBatch";
import { Filters, useFilters } from "./Filters";
import { JustAnswered } from "./JustAnswered";
import { RequestDetail } from "./RequestDetail";
import { Row } from "./Row";
import { useInboxKeys } from "./useInboxKeys";

export function InboxPage({ selectedId }: { selectedId?: string }) {
  const [, navigate] = useLocation();
  const { params, query, view, emptyText } = useFilters();
  const list = useInfiniteQuery(queries.requests(query));
  const [justAnswered, setJustAnswered] = useState<Request>();
  const now = useNow(30_000);

  const loaded = list.data?.pages.flatMap((page) => page.items) ?? [];
  const requests = loaded.filter(
    ({ id, revision }) =>
      view !== "waiting" || id !== justAnswered?.id || revision !== justAnswered.revision,
  );
  const batch = useBatch(requests);
  const hrefOf = (id?: string) => `/inbox${id ? `/${id}` : ""}${params.size ? `?${params}` : ""}`;

  /** Ids sort by age, so this also works from a request that has left the list. */
  function neighbour(of: string | undefined, by: number): Request | undefined {
    const others = requests.filter(({ id }) => id !== of);
    const isAfter = ({ id }: Request) => !of || id < of === (query.order === "newest");
    return by > 0 ? others.find(isAfter) : others.findLast((request) => !isAfter(request));
  }

  function select(request?: Request) {
    navigate(hrefOf(request?.id), { replace: true });
    if (request) document.getElementById(request.id)?.focus();
    if (request === requests.at(-1) && list.hasNextPage) list.fetchNextPage();
  }

  useInboxKeys(selectedId, batch, (by) => {
    const next = neighbour(selectedId, by);
    if (next) select(next);
  });

  // The server's reply may come after the reader has moved on by themselves.
  const moveOn = useRef((_from: string) => {});
  useEffect(() => {
    moveOn.current = (from) => {
      const next = neighbour(from, 1) ?? neighbour(from, -1);
      if (from === selectedId && next && view !== "history") select(next);
    };
  });

  return (
    <div className={`inbox ${selectedId || batch.inReview ? "has-selection" : ""}`}>
      <section className="list" aria-label="Requests" inert={!!batch.inReview}>
        <Filters />
        <BatchBar batch={batch} />
        <div className="rows">
          <ErrorNote error={list.error} onRetry={list.refetch} />
          {list.data && requests.length === 0 && (
            <div className="empty">
              <Inbox />
              <p>{emptyText}</p>
            </div>
          )}
          <ul>
            {requests.map((request) => (
              <Row
                key={request.id}
                request={request}
                href={hrefOf(request.id)}
                age={age(request.created_at, now)}
                isSelected={request.id === selectedId && !batch.inReview}
                isPicked={
                  batch.eligible.includes(request) ? batch.picked.includes(request) : undefined
                }
                onToggle={batch.toggle}
              />
            ))}
          </ul>
          <NextPage of={list} />
        </div>
      </section>
      <section className="detail" aria-label="Selected request">
        <div className="column above-card" hidden={!!batch.inReview}>
          <Link href={hrefOf()} className="button quiet back">
            <ArrowLeft /> Inbox
          </Link>
          <div role="status">
            {justAnswered && justAnswered.id !== selectedId && (
              <JustAnswered key={justAnswered.id} answered={justAnswered} />
            )}
          </div>
        </div>
        {/* Keyed, so that each request opens at its top. */}
        <div className="pane" key={batch.inReview ? "batch" : selectedId}>
          <div className="column">
            {batch.inReview ? (
              <BatchReview requests={batch.inReview} onClose={batch.close} />
            ) : selectedId ? (
              <RequestDetail
                id={selectedId}
                listed={requests.find(({ id }) => id === selectedId)}
                onChanged={(changed, byMe) => {
                  queryClient.invalidateQueries({ queryKey: [LIVE] });
                  if (!byMe) return;
                  setJustAnswered(changed);
                  moveOn.current(changed.id);
                }}
              />
            ) : (
              requests.length > 0 && <p className="empty">Choose a request.</p>
            )}
          </div>
        </div>
        <p className="shortcuts">
          <span>
            <kbd>J</kbd> <kbd>K</kbd> move
          </span>
          <span>
            <kbd>{MODIFIER}</kbd> <kbd>Enter</kbd> approve
          </span>
          <span>
            <kbd>D</kbd> <kbd>Enter</kbd> deny
          </span>
          <span>
            <kbd>X</kbd> select
          </span>
          <span>
            <kbd>Enter</kbd> in, <kbd>Esc</kbd> out
          </span>
        </p>
      </section>
    </div>
  );
}
