import { useState } from "react";
import { formatJson, isObject } from "../api/json";
import { Code, Phrase, Text } from "./text/Text";
import { isolated, visible } from "./text/visible";

export { visible };

/** Text stands for itself, unless there would be nothing to see. */
export const isProse = (value: unknown): value is string =>
  typeof value === "string" && value.trim() !== "";

export function asText(value: unknown): string {
  return isProse(value) ? value : formatJson(value);
}

/** Any JSON value, whole. */
export function Whole({ value, language }: { value: unknown; language?: string }) {
  if (isProse(value)) {
    return language ? <Code text={value} language={language} /> : <Text>{value}</Text>;
  }
  if (isObject(value) || Array.isArray(value)) return <Code text={asText(value)} language="json" />;
  return (
    <span className="literal">
      <Text>{asText(value)}</Text>
    </span>
  );
}

/** For a value within a sentence. */
export function asPhrase(value: unknown): string {
  return typeof value === "string"
    ? `“${isolated(value)}”`
    : isolated(JSON.stringify(value ?? null));
}

const FOLD_AT = /^(?:[^\n]{0,80}\n?){4}/u;

/** A long value must not push the ones after it out of sight. */
function Folded({ value }: { value: unknown }) {
  const text = asText(value);
  const [isOpen, setOpen] = useState(false);
  const start = FOLD_AT.exec(text)?.[0] ?? text;
  if (isOpen || start === text) return <Whole value={value} />;
  return (
    <>
      <Text>{start}</Text>
      <button type="button" className="more" onClick={() => setOpen(true)}>
        … {(text.length - start.length).toLocaleString()} more characters
      </button>
    </>
  );
}

/** Any JSON value, folded if it is long, so not for what is being approved. */
export function Value({ value }: { value: unknown }) {
  if (!isObject(value))
    return (
      <pre className="value">
        <Folded value={value} />
      </pre>
    );
  return (
    <dl className="values">
      {Object.entries(value).map(([name, item]) => (
        <div key={name}>
          <dt>
            <Phrase>{name}</Phrase>
          </dt>
          <dd>
            <Folded value={item} />
          </dd>
        </div>
      ))}
    </dl>
  );
}
