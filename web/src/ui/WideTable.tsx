import type { ReactNode } from "react";

/** It scrolls sideways, rather than break a word or a number. */
export function WideTable({ children }: { children?: ReactNode }) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so a keyboard must reach it
    <div className="wide-table" tabIndex={0}>
      <table data-must-see>{children}</table>
    </div>
  );
}
