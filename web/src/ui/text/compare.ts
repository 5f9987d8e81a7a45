/** What differs between two texts, as places in them, within a bounded time. */

import { diffArrays, diffWordsWithSpace } from "diff";
import type { Span } from "./spans";

const MAX_CHANGED_LINES = 2000;
const TIMEOUT_MS = 250;

export interface Run {
  kind: "same" | "removed" | "added";
  lines: string[];
  /** Where it starts: in the old text if it was removed, or else in the new. */
  from: number;
}

export interface Comparison {
  runs: Run[];
  /** The words that changed, in each text. */
  words: { old: Span[]; new: Span[] };
  /** It was too much work, so all of the old text is removed and all of the new added. */
  isCoarse: boolean;
}

export function compare(before: string, after: string): Comparison {
  const deadline = Date.now() + TIMEOUT_MS;
  // A last line break shows, as an empty line, only if the other text lacks it.
  const bothEnd = [before, after].every((text) => !text || text.endsWith("\n"));
  const linesOf = (text: string) => (text ? (bothEnd ? text.slice(0, -1) : text).split("\n") : []);
  const [old, now] = [linesOf(before), linesOf(after)];
  const changes = diffArrays(old, now, { maxEditLength: MAX_CHANGED_LINES, timeout: TIMEOUT_MS });
  const words: Comparison["words"] = { old: [], new: [] };
  if (!changes) {
    const whole: Run[] = [
      { kind: "removed", lines: old, from: 0 },
      { kind: "added", lines: now, from: 0 },
    ];
    return { runs: whole.filter(({ lines }) => lines.length > 0), words, isCoarse: true };
  }

  const runs: Run[] = [];
  let [inOld, inNew] = [0, 0];
  for (const { value: lines, added, removed } of changes) {
    const kind = added ? "added" : removed ? "removed" : "same";
    const run: Run = { kind, lines, from: removed ? inOld : inNew };
    const last = runs.at(-1);
    if (added && last?.kind === "removed") markWords(last, run, words, deadline - Date.now());
    runs.push(run);
    const length = lines.join("\n").length + 1;
    if (!added) inOld += length;
    if (!removed) inNew += length;
  }
  return { runs, words, isCoarse: false };
}

function markWords(removed: Run, added: Run, words: Comparison["words"], timeout: number) {
  if (timeout <= 0) return;
  const [before, after] = [removed.lines.join("\n"), added.lines.join("\n")];
  const changes = diffWordsWithSpace(before, after, { timeout, maxEditLength: 200 }) ?? [];
  let [inOld, inNew] = [removed.from, added.from];
  for (const { value, added: isNew, removed: isOld } of changes) {
    if (isOld) words.old.push({ from: inOld, to: inOld + value.length, className: "changed" });
    if (isNew) words.new.push({ from: inNew, to: inNew + value.length, className: "changed" });
    if (!isNew) inOld += value.length;
    if (!isOld) inNew += value.length;
  }
}
