/** Turns a tool's JSON Schema into form fields, and edited text back into typed arguments. */

import { formatJson, isNumber, isObject, parseJsonVerbatim } from "../api/json";
import type { Schema } from "../api/jsonSchema";
import type { JsonObject } from "../api/types";
import { fromEditable, toEditable, visible } from "../ui/text/visible";
import { exactly, InexactNumber } from "./exactNumbers";

export interface ArgumentField {
  /** Its path, as the server names it in errors. */
  name: string;
  path: string[];
  schema: Schema;
  kind: "text" | "number" | "choice" | "json";
  /** For a choice: each value as JSON. */
  choices: string[];
  /** The value that was asked for, as the control shows it. */
  original: string;
  /** Whether it holds invisible characters, which the control spells out. */
  isSpelledOut: boolean;
}

/** The text of each changed field, by name. */
export type Edits = Record<string, string>;

export function fieldsOf(values: JsonObject, of: Schema, parent: string[] = []): ArgumentField[] {
  return Object.entries(values).flatMap(([key, value]) => {
    const [schema, path] = [of.at(key), [...parent, key]];
    const [only, ...others] = schema.variants.filter((variant) => variant.type !== "null");
    const single = others.length === 0 && only ? only : {};
    const isNullable = schema.allows("null");
    if (single.properties && isObject(value) && !isNullable) return fieldsOf(value, schema, path);

    const listed = single.type === "boolean" ? [true, false] : single.enum;
    const all = Array.isArray(listed) ? [...listed, ...(isNullable ? [null] : []), value] : [];
    const choices = [...new Set(all.map(formatJson))];
    const kind = choices.length > 0 ? "choice" : kindOf(single.type, schema, value);
    const text = kind === "choice" || kind === "json" ? formatJson(value) : typed(value);
    const isSpelledOut = kind !== "choice" && visible(text) !== text;
    const original = isSpelledOut ? toEditable(text) : text;
    return { name: path.join("."), path, schema, kind, choices, original, isSpelledOut };
  });
}

function kindOf(type: unknown, schema: Schema, value: unknown): ArgumentField["kind"] {
  // Text stays text where either will do, which is how a Decimal keeps its digits.
  if (type === "string" || (typeof value === "string" && schema.allows("string"))) return "text";
  return type === "number" || type === "integer" ? "number" : "json";
}

function typed(value: unknown): string {
  if (value === null) return "";
  return typeof value === "string" ? value : formatJson(value);
}

function parsed(field: ArgumentField, shown: string): { value?: unknown; fault?: string } {
  const text = field.isSpelledOut ? fromEditable(shown) : shown;
  if (text === "" && field.schema.allows("null")) return { value: null };
  if (field.kind === "text") return { value: text };
  try {
    const value = parseJsonVerbatim(text);
    if (field.kind !== "number" || isNumber(value)) return { value: exactly(value, field.schema) };
  } catch (error) {
    if (error instanceof InexactNumber) return { fault: error.message };
  }
  return {
    fault: field.kind === "number" ? "This must be a number, like 12.5." : "This must be JSON.",
  };
}

function replaced(values: JsonObject, [key = "", ...rest]: string[], value: unknown): JsonObject {
  return {
    ...values,
    [key]: rest.length ? replaced(values[key] as JsonObject, rest, value) : value,
  };
}

export function textOf(field: ArgumentField, edits: Edits): string {
  return Object.hasOwn(edits, field.name) ? (edits[field.name] as string) : field.original;
}

/** A field that was left alone keeps its very value. */
export function applyEdits(original: JsonObject, fields: ArgumentField[], edits: Edits) {
  const changed = fields.filter((field) => textOf(field, edits) !== field.original);
  const faults = new Map<string, string>();
  let values = original;
  for (const field of changed) {
    const { value, fault } = parsed(field, textOf(field, edits));
    if (fault) faults.set(field.name, fault);
    else values = replaced(values, field.path, value);
  }
  return { values, faults, isEdited: changed.length > 0 };
}
