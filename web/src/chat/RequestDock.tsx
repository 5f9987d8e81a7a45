import { ChevronLeft, ChevronRight, X } from "lucide-react";
import { useEffect, useRef, useState } from "react";
import type { Request } from "../api/types";
import { awaitsMe } from "../requests/approvers";
import { RequestCard } from "../requests/RequestCard";
import { Recap } from "../requests/Standing";
import { title } from "../requests/wording";
import { useMe } from "../session/me";
import { focusComposer } from "./Composer";

interface Props {
  requests: Request[];
  /** How a request ended is no news once another turn has begun. */
  lastTurnId?: string;
  onChanged(request: Request): void;
}

/** The open requests, one at a time. It is not modal: the chat and Stop stay within reach. */
export function RequestDock({ requests, lastTurnId, onChanged }: Props) {
  const me = useMe();
  const [chosenId, choose] = useState<string>();
  // The requests that have been open together since the dock was last empty.
  const [batch, setBatch] = useState<string[]>([]);
  const [explained, setExplained] = useState<string[]>([]);
  const [lastClosedId, setLastClosedId] = useState<string>();

  const pending = requests.filter((request) => request.status === "pending");
  const current =
    pending.find(({ id }) => id === chosenId) ??
    pending.find((request) => awaitsMe(request, me)) ??
    pending[0];
  const ids = pending.map(({ id }) => id);

  const [wasOpen, setWasOpen] = useState<string[]>([]);
  if (ids.join() !== wasOpen.join()) {
    setWasOpen(ids);
    setLastClosedId(wasOpen.findLast((id) => !ids.includes(id)) ?? lastClosedId);
    setBatch(ids.some((id) => wasOpen.includes(id)) ? [...new Set([...batch, ...ids])] : ids);
  }
  const closed = requests.find(({ id }) => id === lastClosedId && !explained.includes(id));
  const explain = (id: string) => setExplained((before) => [...before, id]);

  function step(by: number) {
    choose(ids.at((ids.indexOf(current?.id ?? "") + by) % ids.length));
  }

  return (
    <>
      <div role="status" className="dock-status">
        {closed && closed.turn_id === lastTurnId && (
          <div className="note">
            <Recap request={closed} />
            <button
              type="button"
              className="icon-button"
              aria-label="Dismiss"
              onClick={() => explain(closed.id)}
            >
              <X />
            </button>
          </div>
        )}
      </div>
      {current && (
        <Dialog key={current.id} label={title(current)}>
          <RequestCard
            request={current}
            onChanged={(changed, byMe) => {
              if (byMe && changed.status !== "pending") explain(changed.id);
              if (byMe) choose(undefined);
              onChanged(changed);
            }}
            aside={
              batch.length > 1 && (
                <span className="pager">
                  <button
                    type="button"
                    className="icon-button"
                    aria-label="Previous request"
                    disabled={ids.length < 2}
                    onClick={() => step(-1)}
                  >
                    <ChevronLeft />
                  </button>
                  {batch.indexOf(current.id) + 1} of {batch.length}
                  <button
                    type="button"
                    className="icon-button"
                    aria-label="Next request"
                    disabled={ids.length < 2}
                    onClick={() => step(1)}
                  >
                    <ChevronRight />
                  </button>
                </span>
              )
            }
          />
        </Dialog>
      )}
    </>
  );
}

function Dialog({ label, children }: { label: string; children: React.ReactNode }) {
  const dialog = useRef<HTMLDivElement>(null);

  useEffect(() => {
    const active = document.activeElement;
    const isWriting = active instanceof HTMLTextAreaElement && active.value !== "";
    if (!isWriting) dialog.current?.querySelector<HTMLElement>("form .card-body")?.focus();
    return () => {
      // The focus went with the dialog. The composer is where the reader was before it.
      if (document.activeElement === document.body) focusComposer();
    };
  }, []);

  return (
    <div className="dock" role="dialog" aria-label={label} ref={dialog}>
      {children}
    </div>
  );
}
