import { Hourglass } from "lucide-react";
import type { Delay } from "../api/types";
import { moment } from "../ui/time";

const LEADS: Record<Delay["code"], string> = {
  model_unavailable: "Waiting for the model.",
  model_account: "Waiting for the model’s account.",
  no_worker: "Waiting for a worker that can do this.",
};

export function DelayNote({ delay }: { delay: Delay }) {
  return (
    <div className="note warning" role="status">
      <Hourglass />
      <p>
        <strong>{LEADS[delay.code]}</strong> Nothing is lost, and it keeps trying until{" "}
        {moment(delay.gives_up_at)}.
        <br />
        {delay.message}
      </p>
    </div>
  );
}
