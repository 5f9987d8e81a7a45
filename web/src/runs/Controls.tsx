import { useMutation } from "@tanstack/react-query";
import { useLocation } from "wouter";
import { api } from "../api/endpoints";
import { LIVE, queryClient } from "../api/queries";
import type { Run } from "../api/types";
import { ErrorNote } from "../ui/ErrorNote";

interface Control {
  label: string;
  action: string;
  body?: Parameters<typeof api.operate>[2];
}

function controlsFor({ status, requested, finished_at, jobs }: Run): Control[] {
  const again = { label: "Run again", action: "retry", body: { from_checkpoint: false } };
  const hasFailedItems = jobs.some(({ steps }) => steps.some((step) => step.progress?.failed));
  const items = hasFailedItems
    ? [{ label: "Retry failed items", action: "retry", body: { failed_items: true } }]
    : [];
  if (status === "completed") return [again, ...items];
  if (finished_at) return [again, ...items, { label: "Retry from checkpoint", action: "retry" }];
  if (requested === "cancel")
    return [{ label: "Skip clean-up", action: "cancel", body: { force: true } }];
  return [
    requested === "pause"
      ? { label: "Resume", action: "resume" }
      : { label: "Pause", action: "pause" },
    { label: "Cancel run", action: "cancel" },
  ];
}

export function Controls({ run }: { run: Run }) {
  return <Buttons run={run} controls={controlsFor(run)} />;
}

/** `item` is `JOB/LOOP/INDEX`. */
export function RetryItem({ run, item }: { run: Run; item: string }) {
  const control = { label: "Retry this item", action: "retry", body: { item } };
  return <Buttons run={run} controls={[control]} />;
}

function Buttons({ run, controls }: { run: Run; controls: Control[] }) {
  const [, navigate] = useLocation();
  const operate = useMutation({
    mutationFn: ({ action, body }: Control) => api.operate(run.id, action, body),
    onSuccess({ id }) {
      if (id !== run.id) navigate(`/runs/${id}`);
      return queryClient.invalidateQueries({ queryKey: [LIVE] });
    },
  });
  return (
    <>
      {controls.map((control) => (
        <button
          key={control.label}
          type="button"
          className="button small"
          disabled={operate.isPending}
          onClick={() => operate.mutate(control)}
        >
          {control.label}
        </button>
      ))}
      <ErrorNote error={operate.error} lead="Not done." />
    </>
  );
}
