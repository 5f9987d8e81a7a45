import type { Schemas } from "../api/types";

const STATES = ["done", "failed", "running", "waiting", "left"] as const;

export function Progress({ of: counts }: { of: Schemas["LoopProgress"] }) {
  const shown = STATES.filter((state) => counts[state] > 0 || state === "done");
  return (
    <span className="loop-progress">
      <span className="bar" aria-hidden="true">
        {shown.map((state) => (
          <span key={state} className={state} style={{ flexGrow: counts[state] }} />
        ))}
      </span>
      <small>{shown.map((state) => `${counts[state]} ${state}`).join(", ")}</small>
    </span>
  );
}
