/** JSON that keeps whole numbers exact: an approver must see, and send back, the real 64-bit id. */

import type { JsonObject } from "./types";

const json = JSON as JSON & {
  rawJSON?(text: string): unknown;
  isRawJSON?(value: unknown): boolean;
};

function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  const rounded = Number.isInteger(value) && !Number.isSafeInteger(value);
  return rounded && context?.source && json.rawJSON ? json.rawJSON(context.source) : value;
}

export function parseJson(text: string): unknown {
  // A reviver is slow, so it is used only where it can matter.
  return /\d{16}/.test(text) ? JSON.parse(text, keepDigits) : JSON.parse(text);
}

export function isNumber(value: unknown): boolean {
  return Number.isFinite(value) || json.isRawJSON?.(value) === true;
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !isNumber(value);
}

export function formatJson(value: unknown): string {
  const compact = JSON.stringify(value) ?? "";
  return compact.length > 60 ? JSON.stringify(value, null, 2) : compact;
}
