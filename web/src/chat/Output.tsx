import { Data } from "../ui/Data";
import { visible } from "../ui/Value";

/** The validated value of an agent that has an `output_type`. */
export function Output({ value }: { value: unknown }) {
  return (
    <figure className="turn-output" aria-label="Output">
      <Data value={value} />
      <details>
        <summary>JSON</summary>
        <pre className="value">{visible(JSON.stringify(value, null, 2))}</pre>
      </details>
    </figure>
  );
}
