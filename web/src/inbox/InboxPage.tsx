import { useInfiniteQuery } from "@tanstack/react-query";
import { ArrowLeft, Inbox } from "lucide-react";
import { useEffect, useRef, useState } from "react";
import { Link, useLocation } from "wouter";
import { LIVE, queries, queryClient } from "../api/queries";
import type { Request } from "../api/types";
import { Progress } from "../requests/Progress";
import { Settlement } from "../requests/Settlement";
import { title } from "../requests/wording";
import { ErrorNote } from "../ui/ErrorNote";
import { MODIFIER } from "../ui/keys";
import { NextPage } from "../ui/NextPage";
import { age, useNow } from "../ui/time";
import { Filters, useFilters } from "./Filters";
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

  useInboxKeys(selectedId, (by) => {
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
    <div className={`inbox ${selectedId ? "has-selection" : ""}`}>
      <section className="list" aria-label="Requests">
        <Filters />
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
                isSelected={request.id === selectedId}
              />
            ))}
          </ul>
          <NextPage of={list} />
        </div>
      </section>
      <section className="detail" aria-label="Selected request">
        <div className="column">
          <Link href={hrefOf()} className="button quiet back">
            <ArrowLeft /> Inbox
          </Link>
          <div role="status">
            {justAnswered && justAnswered.id !== selectedId && (
              <div className="note">
                <div className="grow">
                  <strong>{title(justAnswered)}</strong>
                  {justAnswered.status === "pending" ? (
                    <Progress request={justAnswered} />
                  ) : (
                    <Settlement request={justAnswered} />
                  )}
                </div>
              </div>
            )}
          </div>
          {selectedId ? (
            <RequestDetail
              key={selectedId}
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
        <p className="shortcuts">
          <span>
            <kbd>J</kbd> <kbd>K</kbd> move
          </span>
          <span>
            <kbd>Enter</kbd> into the card
          </span>
          <span>
            <kbd>{MODIFIER}</kbd> <kbd>Enter</kbd> approve or send
          </span>
          <span>
            <kbd>D</kbd> <kbd>Enter</kbd> deny
          </span>
          <span>
            <kbd>Esc</kbd> back
          </span>
        </p>
      </section>
    </div>
  );
}
