import { useInfiniteQuery, useMutation } from "@tanstack/react-query";
import { Link } from "wouter";
import type { Schemas } from "../api/types";
import { ErrorNote } from "../ui/ErrorNote";
import { NextPage } from "../ui/NextPage";
import { moment } from "../ui/time";
import { failedQuery, labelOf, notifications } from "./api";
import "./notifications.css";

export function FailedNotices() {
  const list = useInfiniteQuery(failedQuery);
  const retry = useMutation({
    mutationFn: (id: string | null) => (id ? notifications.retry(id) : notifications.retryAll()),
    onSettled: () => list.refetch(),
  });
  const items = list.data?.pages.flatMap((page) => page.items);
  return (
    <section className="notice-section" aria-label="Failed notices">
      <header>
        <div className="grow">
          <h2>Failed notices</h2>
          <p className="hint">Messages that Sayso gave up sending. They are kept for 30 days.</p>
        </div>
        {items && items.length > 1 && (
          <button
            type="button"
            className="button small"
            disabled={retry.isPending}
            onClick={() => retry.mutate(null)}
          >
            Retry all
          </button>
        )}
      </header>
      <ErrorNote error={list.error} onRetry={list.refetch} />
      <ErrorNote error={retry.error} lead="Not retried." />
      <ul className="boxed lines">
        {items?.length === 0 && <li className="hint">None.</li>}
        {items?.map((notice) => (
          <li key={notice.id}>
            <Failure notice={notice} />
            <button
              type="button"
              className="button small"
              aria-label={`Retry the notice to ${notice.user_name ?? notice.address}`}
              disabled={retry.isPending}
              onClick={() => retry.mutate(notice.id)}
            >
              Retry
            </button>
          </li>
        ))}
      </ul>
      <p className="hint" role="status">
        {retry.isSuccess && "Queued again. What fails again comes back to this list."}
      </p>
      <NextPage of={list} />
    </section>
  );
}

function Failure({ notice }: { notice: Schemas["FailedNotice"] }) {
  const hasReadableAddress = notice.user_name && notice.channel !== "browser";
  return (
    <div className="grow">
      <p>
        <span className="badge">{labelOf(notice.channel)}</span>{" "}
        <strong>
          <bdi>{notice.user_name ?? notice.address}</bdi>
        </strong>{" "}
        {hasReadableAddress && <bdi className="hint">{notice.address}</bdi>}
      </p>
      <p className="danger">{notice.error}</p>
      <p className="hint">
        {moment(notice.failed_at)} · {notice.attempts === 1 ? "1 try" : `${notice.attempts} tries`}{" "}
        ·{" "}
        <Link href={`/inbox/${notice.request_id}`}>
          {notice.request_status === "pending" ? "Its request still waits" : "Its request is over"}
        </Link>
      </p>
    </div>
  );
}
