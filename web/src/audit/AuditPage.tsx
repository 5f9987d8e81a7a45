import { useInfiniteQuery } from "@tanstack/react-query";
import { Download } from "lucide-react";
import { useMe } from "../session/me";
import { ErrorNote } from "../ui/ErrorNote";
import { NextPage } from "../ui/NextPage";
import { AuditFilters, useAuditFilter } from "./AuditFilters";
import { entries, exportPath } from "./api";
import "./audit.css";
import { Entry } from "./Entry";

export function AuditPage() {
  const me = useMe();
  const [filter] = useAuditFilter();
  const list = useInfiniteQuery(entries(filter));
  const found = list.data?.pages.flatMap((page) => page.items);
  const none =
    Object.keys(filter).length > 0
      ? "Nothing matches these filters. A name must be given in full."
      : "Nothing has been recorded yet.";
  return (
    <>
      <header className="page-header">
        <h1>Audit</h1>
        <div className="actions">
          <a className="button small" href={exportPath(filter, "csv")} download>
            <Download /> <span className="visually-hidden">Export as </span>CSV
          </a>
          <a className="button small" href={exportPath(filter, "jsonl")} download>
            <Download /> <span className="visually-hidden">Export as </span>JSON Lines
          </a>
        </div>
      </header>
      <div className="audit-page">
        <div className="column">
          <AuditFilters />
          <p className="hint" role="status">
            {found?.length === 0 && none}
            {!!found?.length && "Newest first. An export has every entry that fits the filters."}
            {found && !me.admin && " You see your own work, and the requests that were put to you."}
          </p>
          <ol className="boxed" aria-label="Entries" aria-busy={list.isPlaceholderData}>
            {found?.map((entry) => (
              <li key={entry.id}>
                <Entry entry={entry} />
              </li>
            ))}
          </ol>
          <ErrorNote
            error={list.error}
            onRetry={list.isFetchNextPageError ? list.fetchNextPage : list.refetch}
          />
          <NextPage of={list} label="Show older" />
        </div>
      </div>
    </>
  );
}
