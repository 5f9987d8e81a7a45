import { useEffect, useState } from "react";
import { api } from "../api/endpoints";
import { queries, queryClient } from "../api/queries";
import type { Run, RunEvent } from "../api/types";

const EVENTS_REPLAYED = 2000;
const CHARS_KEPT = 100_000;
// Events that come within this are drawn together.
const BATCH_MS = 250;
const RECONNECT_MS = 2000;
// biome-ignore lint/suspicious/noControlCharactersInRegex: a terminal's colours
const COLOURS = /\x1b\[[0-9;]*[mK]|\r(?=\n)/g;

/** The end of each job's output, live. It also has the run read again as its steps move. */
export function useRunOutput({ id, last_event_id }: Run): Record<string, string> {
  const [output, setOutput] = useState<Record<string, string>>(() => Object.create(null));
  const [start] = useState(Math.max(0, last_event_id - EVENTS_REPLAYED));

  useEffect(() => {
    const texts: Record<string, string> = Object.create(null);
    let [after, hasMoved] = [start, false];
    let source: EventSource;
    let drawing: number | undefined;
    let reconnecting: number | undefined;

    function draw() {
      drawing = undefined;
      setOutput(Object.assign(Object.create(null), texts));
      const { queryKey } = queries.run(id);
      if (hasMoved) queryClient.invalidateQueries({ queryKey }, { cancelRefetch: false });
      hasMoved = false;
    }

    function hear(message: MessageEvent<string>) {
      const event = JSON.parse(message.data) as RunEvent;
      after = event.id;
      if (event.type === "step.output") {
        const { job, text } = event.data;
        texts[job] = ((texts[job] ?? "") + text.replace(COLOURS, "")).slice(-CHARS_KEPT);
      } else hasMoved = true;
      drawing ??= setTimeout(draw, BATCH_MS);
    }

    function connect() {
      source = new EventSource(api.runEventsUrl(id, after));
      for (const type of ["step.output", "step.started", "step.finished"]) {
        source.addEventListener(type, hear);
      }
      // The browser itself gives up for good after a 503.
      source.onerror = () => {
        source.close();
        reconnecting = setTimeout(connect, RECONNECT_MS);
      };
    }

    connect();
    return () => {
      source.close();
      clearTimeout(drawing);
      clearTimeout(reconnecting);
    };
  }, [id, start]);

  return output;
}
