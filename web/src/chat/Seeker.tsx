import { LoaderCircle } from "lucide-react";
import { useEffect, useEffectEvent, useState } from "react";
import { useHistoryState } from "wouter/use-browser-location";
import { markMatch, unmarkMatch } from "./markMatch";
import type { Follow } from "./useFollow";
import type { Older } from "./useTimeline";

const PAGE = 200;
// All that lies between is drawn, so the reader is asked before it gets long.
const MESSAGES_AT_A_GO = 1000;

interface Props {
  messageId: string;
  older: Older;
  follow: Follow;
}

/** Goes back to the message that a search has found. */
export function Seeker({ messageId, older, follow }: Props) {
  const [left, setLeft] = useState(MESSAGES_AT_A_GO);
  const [state, setState] = useState<"going" | "paused" | "over">("going");
  // It is another object after each click, even on the same result.
  const click = useHistoryState<{ match?: string } | null>();
  const [lastClick, setLastClick] = useState(click);
  if (click !== lastClick) {
    setLastClick(click);
    if (state === "over" && click?.match !== undefined) setState("going");
  }
  useEffect(() => unmarkMatch, []);

  const step = useEffectEvent((cursor: string | null) => {
    const found = follow.scroller.current?.querySelector(
      `[data-message="${CSS.escape(messageId)}"]`,
    );
    if (found) {
      follow.reveal(found, markMatch(found, click?.match ?? ""));
      found.setAttribute("data-found", "");
      found.addEventListener("animationend", () => found.removeAttribute("data-found"));
    }
    if (found || !cursor) return setState("over");
    if (left <= 0) return setState("paused");
    setLeft(left - PAGE);
    older.load(PAGE);
  });
  useEffect(() => {
    if (state === "going") step(older.cursor);
  }, [older.cursor, state]);

  function goOn() {
    setLeft(MESSAGES_AT_A_GO);
    if (state === "paused") setState("going");
    else older.load(PAGE);
  }

  if (state === "over") return null;
  return (
    <p className="banner" role="status">
      {state === "going" && !older.error ? (
        <>
          <LoaderCircle className="spin" /> Going back to the message…
        </>
      ) : (
        <>
          The message is further back.
          <button type="button" className="button small" onClick={goOn}>
            Keep going
          </button>
        </>
      )}
    </p>
  );
}
