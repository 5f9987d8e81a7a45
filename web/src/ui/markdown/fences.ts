/** Finds the fenced code in Markdown by its lines, without the cost of parsing it. */

const FENCE = /^\s*(?:(?:[-*+]|\d+[.)]) +)?(`{3,}(?=[^`]*$)|~{3,})(.*)$/;
const GOES_ON_WITH_A_LIST = /^(\s|[-*+](\s|$)|\d+([.)]|$))/;

/** The fence that is open after this line, given the one that was open before it. */
function fenceAfter(line: string, open: string): string {
  const [, fence = "", rest = ""] = FENCE.exec(line.trimEnd()) ?? [];
  if (!open) return fence;
  return fence.startsWith(open) && !rest ? "" : open;
}

/** Parts that read the same by themselves. As the text grows, only the last one changes. */
export function partsOf(text: string): string[] {
  const parts: string[][] = [[]];
  let open = "";
  let previous: string | undefined;
  for (const line of text.split("\n")) {
    if (!open && previous === "" && line && !GOES_ON_WITH_A_LIST.test(line)) parts.push([]);
    parts.at(-1)?.push(line);
    open = fenceAfter(line, open);
    previous = line;
  }
  return parts.map((lines) => lines.join("\n"));
}

/** A reply that was cut off in its code would take in whatever is put after it. */
export function withFenceClosed(text: string): string {
  let [open, indent] = ["", 0];
  for (const line of text.split("\n")) {
    const next = fenceAfter(line, open);
    if (next && !open) indent = line.indexOf(next);
    open = next;
  }
  // Further to the left, it would end a list and open another block.
  return open ? `${text}\n${" ".repeat(indent)}${open}` : text;
}

export function fenced(text: string, language = "text"): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}${language}\n${text}\n${fence}`;
}
