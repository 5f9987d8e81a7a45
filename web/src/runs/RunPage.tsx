import { useInfiniteQuery, useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { mayPass } from "../api/http";
import { LIVE, queries, queryClient } from "../api/queries";
import type { Run } from "../api/types";
import { RequestCard } from "../requests/RequestCard";
import { ErrorNote } from "../ui/ErrorNote";
import { moment } from "../ui/time";
import { Value } from "../ui/Value";
import { Controls } from "./Controls";
import { JobGraph } from "./JobGraph";
import { JobPanel } from "./JobPanel";
import { Status } from "./Status";
import { useRunOutput } from "./useRunOutput";

export function RunPage({ id }: { id: string }) {
  const { data, error, refetch } = useQuery(queries.run(id));
  if (data) return <LoadedRun run={data} />;
  return (
    <div className="centered">
      <ErrorNote error={error} onRetry={mayPass(error) ? refetch : undefined} />
    </div>
  );
}

function mostTelling({ jobs }: Run) {
  const statuses = ["failed", "running", "waiting"];
  const found = statuses.map((status) => jobs.find((job) => job.status === status)).find(Boolean);
  return found ?? jobs.findLast((job) => job.started_at) ?? jobs[0];
}

function LoadedRun({ run }: { run: Run }) {
  const output = useRunOutput(run);
  const asked = useInfiniteQuery(queries.requests({ run_id: run.id, status: "pending" }));
  const [chosen, choose] = useState<string>();
  const job = run.jobs.find(({ name }) => name === chosen) ?? mostTelling(run);
  return (
    <>
      <header className="page-header run-header">
        <h1>{run.runbook}</h1>
        <span role="status" className="grow">
          <Status of={run} />
        </span>
        <Controls run={run} />
      </header>
      <div className="runs">
        <div className="column">
          <p className="hint">
            Started by {run.owner}, {moment(run.created_at)}
            {run.attempt > 1 && ` · attempt ${run.attempt}`}
          </p>
          {run.error && (
            <p className={`note ${run.status === "failed" ? "danger" : ""}`}>{run.error}</p>
          )}
          {asked.data?.pages[0]?.items.map((request) => (
            <section key={request.id} className="boxed" aria-label="Request">
              <RequestCard
                request={request}
                onChanged={() => queryClient.invalidateQueries({ queryKey: [LIVE] })}
              />
            </section>
          ))}
          <JobGraph jobs={run.jobs} selected={job?.name} onSelect={choose} />
          {job && <JobPanel key={job.name} run={run} job={job} output={output[job.name]} />}
          {Object.entries({ Inputs: run.inputs, Outputs: run.outputs ?? {} }).map(
            ([title, values]) =>
              Object.keys(values).length > 0 && (
                <section key={title}>
                  <h2>{title}</h2>
                  <Value value={values} />
                </section>
              ),
          )}
        </div>
      </div>
    </>
  );
}
