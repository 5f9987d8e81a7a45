import type { ReactNode } from "react";

/** It scrolls sideways, rather than break a word or a number. */
export function WideTable({ dir, children }: { dir?: string; children?: ReactNode }) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so a keyboard must reach it
    <div className="wide-table" dir={dir} tabIndex={0}>
      <table data-must-see>{children}</table>
    </div>
  );
}
