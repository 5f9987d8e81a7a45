import { useInfiniteQuery } from "@tanstack/react-query";
import { Link } from "wouter";
import { queries } from "../api/queries";
import { ErrorNote } from "../ui/ErrorNote";
import { NextPage } from "../ui/NextPage";
import { moment } from "../ui/time";
import { Status } from "./Status";

export function RunsPage() {
  const list = useInfiniteQuery(queries.runs);
  const runs = list.data?.pages.flatMap((page) => page.items);
  return (
    <>
      <header className="page-header">
        <h1>Runs</h1>
      </header>
      <div className="runs">
        <div className="column">
          {!runs && <ErrorNote error={list.error} onRetry={list.refetch} />}
          {runs?.length === 0 && (
            <p className="hint">
              No runs yet. Start one with <code>sayso run FILE</code>.
            </p>
          )}
          <ul className="boxed" aria-label="Runs">
            {runs?.map((run) => (
              <li key={run.id}>
                <Link href={`/runs/${run.id}`} className="line">
                  <span className="grow">
                    <strong>{run.runbook}</strong>{" "}
                    <small>{[run.concurrency, run.owner].filter(Boolean).join(" · ")}</small>
                  </span>
                  <small>{moment(run.created_at)}</small>
                  <Status of={run} />
                </Link>
              </li>
            ))}
          </ul>
          <NextPage of={list} label="Show older" />
        </div>
      </div>
    </>
  );
}
