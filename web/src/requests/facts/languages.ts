/** What an argument is written in. A wrong guess costs only its colours. */

import type { Schema } from "../../api/jsonSchema";
import type { JsonObject } from "../../api/types";

const BY_NAME = new Map(
  Object.entries({
    sql: ["sql", "ddl"],
    bash: ["command", "cmd", "shell", "bash", "script"],
    python: ["python"],
    javascript: ["javascript", "js"],
    html: ["html"],
    json: ["json"],
    yaml: ["yaml"],
    diff: ["diff", "patch"],
  }).flatMap(([language, names]) => names.map((name) => [name, language])),
);
const QUERIES = ["query", "statement"];
const CONTENTS = ["content", "contents", "text", "source", "code", "string", "str", "new"];
const PATHS = ["path", "file_path", "filePath", "file", "filename"];
const STARTS_AS_SQL =
  /^\s*(--|\/\*|(select|insert|update|delete|with|create|alter|drop|truncate|merge|grant|begin)\s)/i;

export function wordsOf(name: string): string[] {
  return name.split(/[_\-\s]|(?<=[a-z])(?=[A-Z])/).map((word) => word.toLowerCase());
}

function declaredIn(schema: Schema): string | undefined {
  for (const part of [schema.own, ...schema.variants]) {
    const named = part["x-language"] ?? part.language ?? part.contentMediaType;
    if (typeof named === "string") return named.replace(/^.*[/+](x-)?/, "");
    if (typeof part.format === "string" && BY_NAME.has(part.format))
      return BY_NAME.get(part.format);
  }
}

/** `around` holds the arguments beside it, which may name a language or a file. */
export function languageOf(name: string, schema: Schema, around: JsonObject): string | undefined {
  const words = wordsOf(name);
  const last = words.at(-1) ?? "";
  const isContent = CONTENTS.includes(last);
  const stated = (isContent || last === "script") && (around.language ?? around.lang);
  const path = PATHS.map((key) => around[key]).find((value) => typeof value === "string");
  const extension = isContent && /\.(\w+)$/.exec(path ?? "")?.[1];
  const isSql = QUERIES.includes(last) && STARTS_AS_SQL.test(String(around[name]));
  const guess =
    declaredIn(schema) ||
    (typeof stated === "string" && stated) ||
    (isSql && "sql") ||
    BY_NAME.get(isContent || QUERIES.includes(last) ? (words[0] ?? "") : last) ||
    extension ||
    (["code", "source_code"].includes(name) && /[\n(=]/.test(String(around[name])) && "python");
  return guess && !["txt", "text", "plain", "md"].includes(guess) ? guess.toLowerCase() : undefined;
}
