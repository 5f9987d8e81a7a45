import { useEffect, useRef, useState } from "react";

const NEAR_END_PX = 40;

/** Keeps a scroller at its end as its content grows, until the reader scrolls up or unfolds. */
export function useFollow() {
  const scroller = useRef<HTMLDivElement>(null);
  const following = useRef(true);
  const [isAway, setAway] = useState(false);

  useEffect(() => {
    const element = scroller.current as HTMLDivElement;
    let top = element.scrollTop;

    function onScroll() {
      const atEnd = element.scrollHeight - element.scrollTop - element.clientHeight < NEAR_END_PX;
      // Growing content also leaves the end behind; only a move up is the reader's own.
      if (atEnd || element.scrollTop < top) following.current = atEnd;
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
  }, []);

  const toEnd = () => scroller.current?.scrollTo({ top: scroller.current.scrollHeight });

  return { scroller, isAway, toEnd };
}
