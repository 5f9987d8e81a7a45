import { formatJson, isObject } from "../api/json";

// Controls, direction overrides and zero-width marks could make a value read as another.
const INVISIBLE = /(?![\n\t])[\p{Cc}\p{Cf}]/gu;

export function visible(text: string): string {
  return text.replace(INVISIBLE, (mark) => `\\u{${mark.codePointAt(0)?.toString(16)}}`);
}

export function asText(value: unknown): string {
  return visible(typeof value === "string" && value.trim() ? value : formatJson(value));
}

/** Any JSON value, whole and as text. An object becomes labelled rows. */
export function Value({ value }: { value: unknown }) {
  if (!isObject(value)) return <pre className="value">{asText(value)}</pre>;
  return (
    <dl className="values">
      {Object.entries(value).map(([name, item]) => (
        <div key={name}>
          <dt>{visible(name)}</dt>
          <dd className={typeof item === "string" ? undefined : "literal"}>{asText(item)}</dd>
        </div>
      ))}
    </dl>
  );
}
