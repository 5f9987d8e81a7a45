import type { Schemas } from "../api/types";
import { ErrorNote } from "../ui/ErrorNote";
import { CardBody, type FormProps } from "./CardFrame";
import { Countdown } from "./Countdown";
import { useSeen } from "./seen/useSeen";

/** A wait for another service. Nobody can answer it, but it can be given up. */
export function WaitCard({ request, settle, aside }: FormProps<Schemas["MachineWait"]>) {
  return (
    <div className="card">
      <CardBody request={request} seen={useSeen()} aside={aside}>
        <p className="hint">Nothing is needed from you. It goes on by itself.</p>
      </CardBody>
      <ErrorNote error={settle.error} lead="Not stopped." />
      <div className="card-foot">
        <Countdown request={request} />
        <button
          type="button"
          className="button quiet"
          disabled={settle.isBlocked}
          onClick={() => settle.send(null)}
        >
          Stop waiting
        </button>
      </div>
    </div>
  );
}
