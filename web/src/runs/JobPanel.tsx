import { useInfiniteQuery } from "@tanstack/react-query";
import { useState } from "react";
import { queries } from "../api/queries";
import type { Job, Run, Step } from "../api/types";
import { ErrorNote } from "../ui/ErrorNote";
import { NextPage } from "../ui/NextPage";
import { Value, visible } from "../ui/Value";
import { RetryItem } from "./Controls";
import { Progress } from "./Progress";
import { Status } from "./Status";

interface Place {
  run: Run;
  job: Job;
}

export function JobPanel({ output, ...place }: Place & { output?: string }) {
  const { name, title, queue, waiting_for, steps } = place.job;
  return (
    <section aria-label="Selected job">
      <h2>
        {title ?? name} {queue && <small>on {queue}</small>}
      </h2>
      {waiting_for && <p className="hint">Waiting for: {visible(waiting_for)}</p>}
      <ol className="boxed">
        {steps.map((step) => (
          <StepRow key={step.path} step={step} {...place} />
        ))}
      </ol>
      {output && (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so a keyboard must reach it
        <div className="output" role="log" aria-label="Output" tabIndex={0}>
          <pre>{visible(output)}</pre>
        </div>
      )}
    </section>
  );
}

function StepRow({ step, ...place }: Place & { step: Step }) {
  const [isOpen, setOpen] = useState(false);
  const key = step.path.split("/").at(-1);
  // A loop has items, and an item, which has no `uses`, has steps.
  const hasParts = step.total !== null || (step.started_at && !step.uses);
  const isAFailedItem = step.status === "failed" && /^[^/]+\/\d+$/.test(step.path);
  const facts = [
    step.name && key,
    step.uses,
    step.total !== null && !step.progress && `${step.checkpoint} of ${step.total}`,
    step.attempts > 1 && `attempt ${step.attempts}`,
  ];
  return (
    <li>
      <details onToggle={(event) => setOpen(event.currentTarget.open)}>
        <summary className="line">
          <span className="grow">
            {step.name ?? key} <small>{facts.filter(Boolean).join(" · ")}</small>
            {step.progress && <Progress of={step.progress} />}
          </span>
          <Status of={step} />
        </summary>
        {isOpen && (
          <div className="step-body">
            {step.error && <Value value={step.error} />}
            {isAFailedItem && place.run.finished_at && (
              <div>
                <RetryItem run={place.run} item={`${place.job.name}/${step.path}`} />
              </div>
            )}
            {hasParts ? (
              <Parts under={step.path} {...place} />
            ) : step.outputs ? (
              <Value value={step.outputs} />
            ) : (
              !step.error && <p className="hint">No outputs to show.</p>
            )}
          </div>
        )}
      </details>
    </li>
  );
}

function Parts({ under, ...place }: Place & { under: string }) {
  const list = useInfiniteQuery(queries.steps(place.run.id, place.job.name, under));
  return (
    <>
      {!list.data && <ErrorNote error={list.error} onRetry={list.refetch} />}
      <ol className="boxed">
        {list.data?.pages
          .flatMap((page) => page.items)
          .map((step) => (
            <StepRow key={step.path} step={step} {...place} />
          ))}
      </ol>
      <NextPage of={list} />
    </>
  );
}
