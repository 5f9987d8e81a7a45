import { useInfiniteQuery } from "@tanstack/react-query";
import type { Schemas } from "../api/types";
import { FailedNotices } from "../notifications/FailedNotices";
import { ErrorNote } from "../ui/ErrorNote";
import { moment } from "../ui/time";
import { adminApi, lists, useChange } from "./adminApi";
import { Section, useAnnounce, useSearchText } from "./Section";

// No event says that a delivery has failed, or has gone through.
const POLL_MS = 5000;

export function Deliveries() {
  const [q] = useSearchText();
  const list = useInfiniteQuery({
    ...lists.deliveries({ q, order: "newest" }),
    refetchInterval: POLL_MS,
  });
  return (
    <>
      <FailedNotices />
      <Section
        title="Webhooks"
        lead="Those that have failed, or are still being tried. One that gets through leaves this list."
        empty="All were delivered."
        list={list}
      >
        {(delivery) => <DeliveryRow key={delivery.id} delivery={delivery} />}
      </Section>
    </>
  );
}

function DeliveryRow({ delivery }: { delivery: Schemas["DeliveryView"] }) {
  const { id, type, url, status, attempts, error, due_at, created_at } = delivery;
  const announce = useAnnounce();
  const retry = useChange(adminApi.retryDelivery, () => announce(`${type} is being sent again.`));
  const facts = [
    moment(created_at),
    `${attempts} ${attempts === 1 ? "try" : "tries"}`,
    status === "pending" && due_at && `Next try ${moment(due_at)}`,
  ];
  return (
    <li>
      <div className="grow">
        <p className="named">
          <strong>{type}</strong>
          {status === "failed" ? (
            <span className="badge danger">Failed</span>
          ) : (
            <span className="badge warning">Being tried</span>
          )}
        </p>
        <code>{url}</code>
        {error && <p className="hint danger">{error}</p>}
        <p className="hint">{facts.filter(Boolean).join(" · ")}</p>
        <ErrorNote error={retry.error} lead="Not sent again." />
      </div>
      <button
        type="button"
        className="button small"
        aria-label={`Retry ${type} to ${url}`}
        onClick={() => retry.isPending || retry.mutate(id)}
      >
        Retry
      </button>
    </li>
  );
}
