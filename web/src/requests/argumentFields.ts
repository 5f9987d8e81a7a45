/** Turns a tool's JSON Schema into form fields, and edited text back into typed arguments. */

import { formatJson, isNumber, isObject, parseJson } from "../api/json";
import type { JsonObject } from "../api/types";

export interface ArgumentField {
  /** Its path, as the server names it in errors. */
  name: string;
  path: string[];
  description?: string;
  kind: "text" | "number" | "choice" | "json";
  isNullable: boolean;
  /** For a choice: each value as JSON. */
  choices: string[];
  /** The value that was asked for, as the control shows it. */
  original: string;
}

/** The text of each changed field, by name. */
export type Edits = Record<string, string>;

function resolved(schema: unknown, root: JsonObject): JsonObject {
  if (!isObject(schema)) return {};
  const definitions = isObject(root.$defs) ? root.$defs : {};
  const target = definitions[String(schema.$ref).replace("#/$defs/", "")];
  return isObject(target) ? { ...target, ...schema } : schema;
}

export function fieldsOf(
  values: JsonObject,
  root: JsonObject,
  schema = root,
  parent: string[] = [],
): ArgumentField[] {
  const properties = isObject(schema.properties) ? schema.properties : {};
  return Object.entries(values).flatMap(([key, value]) => {
    const declared = resolved(properties[key], root);
    const variants = (Array.isArray(declared.anyOf) ? declared.anyOf : [declared]).map((variant) =>
      resolved(variant, root),
    );
    const [only, ...others] = variants.filter((variant) => variant.type !== "null");
    const single = others.length === 0 && only ? only : {};
    const isNullable = variants.some((variant) => variant.type === "null");
    const path = [...parent, key];
    if (single.properties && isObject(value) && !isNullable)
      return fieldsOf(value, root, single, path);

    const listed = single.type === "boolean" ? [true, false] : single.enum;
    const choices = Array.isArray(listed) ? [...listed, ...(isNullable ? [null] : [])] : [];
    const kind = choices.length > 0 ? "choice" : kindOf(single.type, value);
    const original = kind === "choice" || kind === "json" ? formatJson(value) : typed(value);
    const description = declared.description as string | undefined;
    return {
      name: path.join("."),
      path,
      description,
      kind,
      isNullable,
      choices: choices.map(formatJson),
      original,
    };
  });
}

function kindOf(type: unknown, value: unknown): ArgumentField["kind"] {
  // A text box would turn a carriage return into a line feed.
  if (type === "string" && !String(value).includes("\r")) return "text";
  return type === "number" || type === "integer" ? "number" : "json";
}

function typed(value: unknown): string {
  if (value === null) return "";
  return typeof value === "string" ? value : formatJson(value);
}

function parsed(field: ArgumentField, text: string): { value?: unknown; fault?: string } {
  if (field.isNullable && text === "") return { value: null };
  if (field.kind === "text") return { value: text };
  try {
    const value = parseJson(text);
    if (field.kind !== "number" || isNumber(value)) return { value };
  } catch {
    // Reported below.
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
