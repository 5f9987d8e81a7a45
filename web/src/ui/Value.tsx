import { useState } from "react";
import { formatJson, isObject } from "../api/json";
import { isolated, visible } from "./text/visible";

export { visible };

export function asText(value: unknown): string {
  return visible(typeof value === "string" && value.trim() ? value : formatJson(value));
}

/** For a value within a sentence. */
export function asPhrase(value: unknown): string {
  return typeof value === "string"
    ? `“${isolated(value)}”`
    : isolated(JSON.stringify(value ?? null));
}

const FOLD_AT = /^(?:[^\n]{0,80}\n?){4}/u;

/** A long value must not push the ones after it out of sight. */
function Folded({ text }: { text: string }) {
  const [isOpen, setOpen] = useState(false);
  const start = FOLD_AT.exec(text)?.[0] ?? text;
  if (isOpen || start === text) return text;
  return (
    <>
      {start}
      <button type="button" className="more" onClick={() => setOpen(true)}>
        … {(text.length - start.length).toLocaleString()} more characters
      </button>
    </>
  );
}

/** Any JSON value, as text. An object becomes labelled rows. */
export function Value({ value }: { value: unknown }) {
  if (!isObject(value))
    return (
      <pre className="value">
        <Folded text={asText(value)} />
      </pre>
    );
  return (
    <dl className="values">
      {Object.entries(value).map(([name, item]) => (
        <div key={name}>
          <dt>{visible(name)}</dt>
          <dd className={typeof item === "string" ? undefined : "literal"}>
            <Folded text={asText(item)} />
          </dd>
        </div>
      ))}
    </dl>
  );
}
