import { useLayoutEffect, useRef, useState } from "react";
import { Coverage } from "./Coverage";

/** Whether all that must be seen within `scroller` has been on the screen. */
export function useSeen() {
  const scroller = useRef<HTMLDivElement>(null);
  const coverage = useRef<Coverage>(null);
  const [isSeen, setSeen] = useState(false);
  const [rest, setRest] = useState<"none" | "below" | "above">("none");

  useLayoutEffect(() => {
    const root = scroller.current as HTMLElement;
    const counted = new Coverage(root);
    coverage.current = counted;

    function look() {
      setSeen(counted.look());
      const overflow = root.scrollHeight - root.clientHeight;
      setRest(overflow < 2 ? "none" : overflow - root.scrollTop > 12 ? "below" : "above");
    }

    const sizes = new ResizeObserver(look);
    function watch() {
      sizes.disconnect();
      for (const element of [root, ...root.children, ...counted.elements]) sizes.observe(element);
      look();
    }
    const contents = new MutationObserver(watch);
    contents.observe(root, { subtree: true, childList: true, attributeFilter: ["data-must-see"] });
    const listening = new AbortController();
    for (const type of ["scroll", "resize", "visibilitychange"]) {
      addEventListener(type, look, { capture: true, passive: true, signal: listening.signal });
    }
    watch();

    return () => {
      sizes.disconnect();
      contents.disconnect();
      listening.abort();
    };
  }, []);

  function showNext() {
    // The card may have moved with no scroll, as when a note above it has gone.
    if (coverage.current?.look()) setSeen(true);
    else coverage.current?.showNext();
  }

  return { scroller, isSeen, rest, showNext };
}

export type Seen = ReturnType<typeof useSeen>;
