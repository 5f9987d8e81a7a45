/** JSON that keeps whole numbers exact: an approver must see, and send back, the real 64-bit id. */

import type { JsonObject } from "./types";

const json = JSON as JSON & {
  rawJSON?(text: string): unknown;
  isRawJSON?(value: unknown): boolean;
};

function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  const rounded = typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return rounded && context?.source && json.rawJSON ? json.rawJSON(context.source) : value;
}

export function parseJson(text: string): unknown {
  // A reviver is slow, so it is used only where it can matter.
  return /\d{16}/.test(text) ? JSON.parse(text, keepDigits) : JSON.parse(text);
}

/** Every number stays as it was written, for `JSON.stringify` to give back. */
export function parseJsonVerbatim(text: string): unknown {
  return JSON.parse(text, (_key, value, context?: { source?: string }) =>
    typeof value === "number" && context?.source && json.rawJSON
      ? json.rawJSON(context.source)
      : value,
  );
}

export function isNumber(value: unknown): boolean {
  return Number.isFinite(value) || json.isRawJSON?.(value) === true;
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !isNumber(value);
}

const LINE_CHARS = 60;

/** Whatever fits on a line stays on one, so that a list of records reads as rows. */
export function formatJson(value: unknown): string {
  const isList = Array.isArray(value);
  if (!isList && !isObject(value)) return JSON.stringify(value) ?? "";
  const parts = Object.entries(value).map(
    ([key, item]) => (isList ? "" : `${JSON.stringify(key)}: `) + formatJson(item),
  );
  const [open, close] = isList ? "[]" : "{}";
  const line = parts.join(", ");
  if (line.length <= LINE_CHARS) return `${open}${line}${close}`;
  return `${open}\n  ${parts.join(",\n").replaceAll("\n", "\n  ")}\n${close}`;
}

export function sameJson(one: unknown, other: unknown): boolean {
  return JSON.stringify(one) === JSON.stringify(other);
}
