import { useEffect, useRef, useState } from "react";
import { Bookmark } from "./Bookmark";

const NEAR_END_PX = 40;

export type Follow = ReturnType<typeof useFollow>;

/**
 * Keeps a scroller at its end as its content grows, until the reader scrolls up or unfolds.
 * From then on it keeps still what they are reading.
 */
export function useFollow() {
  const scroller = useRef<HTMLDivElement>(null);
  const following = useRef(true);
  const [bookmark] = useState(() => new Bookmark());
  const [isAway, setAway] = useState(false);

  useEffect(() => {
    const element = scroller.current as HTMLDivElement;
    let top = element.scrollTop;

    function onScroll() {
      // Growing content also leaves the end behind; only a move up is the reader's own.
      const hasMovedUp = element.scrollTop < top;
      bookmark.holdStill(element);
      const atEnd = element.scrollHeight - element.scrollTop - element.clientHeight < NEAR_END_PX;
      if (atEnd || hasMovedUp) following.current = atEnd;
      top = element.scrollTop;
      setAway(!following.current);
    }

    // Following would carry a long fold's start out of sight as it opens.
    function onClick({ target }: MouseEvent) {
      if ((target as Element).closest("details:not([open]) > summary")) following.current = false;
    }

    const sizes = new ResizeObserver(() => {
      onScroll();
      if (following.current) element.scrollTop = element.scrollHeight;
      top = element.scrollTop;
    });
    sizes.observe(element);
    sizes.observe(element.firstElementChild as Element);
    element.addEventListener("scroll", onScroll);
    element.addEventListener("click", onClick);
    return () => {
      element.removeEventListener("click", onClick);
      sizes.disconnect();
      element.removeEventListener("scroll", onScroll);
    };
  }, [bookmark]);

  function toEnd() {
    following.current = true;
    scroller.current?.scrollTo({ top: scroller.current.scrollHeight });
  }

  function reveal(part: Element, words?: Range) {
    following.current = false;
    bookmark.remove();
    part.scrollIntoView({ block: "start" });
    const element = scroller.current;
    if (!element || !words) return;
    const [sight, place] = [element.getBoundingClientRect(), words.getBoundingClientRect()];
    if (place.bottom > sight.bottom) element.scrollTop += place.top - sight.top - sight.height / 2;
  }

  return { scroller, isAway, toEnd, reveal };
}
