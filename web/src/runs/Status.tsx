import type { Step } from "../api/types";

const LOOKS = {
  pending: ["Pending", ""],
  running: ["Running", "info"],
  waiting: ["Waiting", "warning"],
  completed: ["Completed", "success"],
  failed: ["Failed", "danger"],
  cancelled: ["Cancelled", ""],
  skipped: ["Skipped", ""],
} as const;

export function Status({ of }: { of: { status: Step["status"]; requested?: string } }) {
  const [label, tone] = LOOKS[of.status];
  const isUnfinished = of.status === "running" || of.status === "waiting";
  const ordered = { pause: "Paused", cancel: "Cancelling" }[isUnfinished ? `${of.requested}` : ""];
  return <span className={`badge ${tone}`}>{ordered ?? label}</span>;
}
