import { useInfiniteQuery } from "@tanstack/react-query";
import { useState } from "react";
import { Link } from "wouter";
import { queries } from "../api/queries";
import { ErrorNote } from "../ui/ErrorNote";
import { NextPage } from "../ui/NextPage";
import { moment } from "../ui/time";
import { Schedules } from "./Schedules";
import { StartRun } from "./StartRun";
import { Status } from "./Status";

export function RunsPage() {
  const list = useInfiniteQuery(queries.runs);
  const runs = list.data?.pages.flatMap((page) => page.items);
  const [isStarting, setStarting] = useState(false);
  return (
    <>
      <header className="page-header">
        <h1 className="grow">Runs</h1>
        <button type="button" className="button small primary" onClick={() => setStarting(true)}>
          Start a run
        </button>
      </header>
      {isStarting && <StartRun onClose={() => setStarting(false)} />}
      <div className="runs">
        <div className="column">
          <Schedules />
          {!runs && <ErrorNote error={list.error} onRetry={list.refetch} />}
          {runs?.length === 0 && (
            <p className="hint">
              No runs yet. Start a stored runbook here, or a file with <code>sayso run FILE</code>.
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
