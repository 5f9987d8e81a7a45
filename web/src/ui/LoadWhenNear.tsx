import { type RefObject, useEffect, useEffectEvent, useRef } from "react";
import { ErrorNote } from "./ErrorNote";

const NEAR = "400px";

interface Props {
  scroller: RefObject<HTMLElement | null>;
  label: string;
  /** Changes with each page, after which this may still be near. */
  cursor: string;
  isLoading: boolean;
  error: Error | null;
  onLoad(): void;
}

/** Stands at the open end of a list, and presses itself as it is scrolled near. */
export function LoadWhenNear({ scroller, label, cursor, isLoading, error, onLoad }: Props) {
  const button = useRef<HTMLButtonElement>(null);
  const load = useEffectEvent(onLoad);

  useEffect(() => {
    if (!cursor || isLoading || error || !button.current) return;
    const nearness = new IntersectionObserver((seen) => seen.at(-1)?.isIntersecting && load(), {
      root: scroller.current,
      rootMargin: NEAR,
    });
    nearness.observe(button.current);
    return () => nearness.disconnect();
  }, [scroller, cursor, isLoading, error]);

  if (error) return <ErrorNote error={error} lead="Not loaded." onRetry={onLoad} />;
  return (
    <button
      ref={button}
      type="button"
      className="button quiet small load-more"
      onClick={() => isLoading || onLoad()}
    >
      {isLoading ? "Loading…" : label}
    </button>
  );
}
