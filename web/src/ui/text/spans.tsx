/** Draws a text with layers of markup. Each layer only wraps slices of it, so none can lose any. */

import type { ReactNode } from "react";
import { RIGHT_TO_LEFT_WORDS, spelledOut, unseenIn, visible } from "./visible";

export interface Span {
  from: number;
  to: number;
  className: string;
}

/** In order, and with no overlaps. */
type Layer = Span[];

// Beyond this many, they are spelled out with no element each.
const MAX_MARKED_UNSEEN = 2000;
const JSON_STRING = /"(?:[^"\\\n]|\\.)*"?/g;

function spanOf({ index, 0: found }: RegExpExecArray, className: string): Span {
  return { from: index, to: index + found.length, className };
}

/** Code runs left to right. Two right-to-left values side by side would otherwise swap places. */
function isolatesIn(code: string, language: string): Layer {
  if (code.search(RIGHT_TO_LEFT_WORDS) < 0) return [];
  const parts = code.matchAll(language === "json" ? JSON_STRING : RIGHT_TO_LEFT_WORDS);
  return [...parts].map((part) => spanOf(part, "isolate"));
}

function* within(layer: Layer, from: number, to: number) {
  let [low, high] = [0, layer.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((layer[middle] as Span).to <= from) low = middle + 1;
    else high = middle;
  }
  for (let span = layer[low]; span && span.from < to; span = layer[++low]) {
    yield { ...span, from: Math.max(from, span.from), to: Math.min(to, span.to) };
  }
}

/** Returns what draws any part of the text. The first layer is the outermost. */
export function painter(text: string, language?: string | null, ...markup: Layer[]) {
  const unseen = unseenIn(text);
  const isMarked = unseen.length <= MAX_MARKED_UNSEEN;
  const layers = [
    language ? isolatesIn(text, language) : [],
    ...markup,
    isMarked ? unseen.map((found) => spanOf(found, "unseen")) : [],
  ].filter((layer) => layer.length > 0);

  function paint(from = 0, to = text.length, depth = 0): ReactNode {
    const layer = layers[depth];
    if (!layer) return isMarked ? text.slice(from, to) : visible(text.slice(from, to));
    const parts: ReactNode[] = [];
    let at = from;
    for (const span of within(layer, from, to)) {
      parts.push(
        paint(at, span.from, depth + 1),
        <span key={span.from} className={span.className}>
          {span.className === "unseen"
            ? spelledOut(text.slice(span.from, span.to))
            : paint(span.from, span.to, depth + 1)}
        </span>,
      );
      at = span.to;
    }
    return [...parts, paint(at, to, depth + 1)];
  }

  return paint;
}
