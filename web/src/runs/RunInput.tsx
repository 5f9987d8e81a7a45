import { formatJson, parseJson } from "../api/json";
import { type ControlProps, Field } from "../requests/Field";

/** One of a runbook's `inputs`. */
export interface Declared {
  type?: string;
  description?: string | null;
  required?: boolean;
  default?: unknown;
  options?: unknown[] | null;
}

const choicesOf = ({ options, type }: Declared) =>
  options ?? (type === "boolean" ? [true, false] : null);
const isJson = ({ type }: Declared) => type === "array" || type === "object";
const asText = (value: unknown) =>
  value == null ? "" : typeof value === "string" ? value : formatJson(value);

/** The server reads a number from its text, and says what is wrong with text that is not JSON. */
export function valueFrom(typed: string, declared: Declared): unknown {
  // Text that was cleared does not fall back to its default.
  const isCleared = (declared.type ?? "string") === "string" && declared.default != null;
  const choices = choicesOf(declared);
  if (typed === "") return isCleared && !choices ? "" : null;
  if (choices) return choices[Number(typed)];
  try {
    return isJson(declared) ? parseJson(typed) : typed;
  } catch {
    return typed;
  }
}

interface Props {
  name: string;
  declared: Declared;
  fault?: string;
}

export function RunInput({ name, declared, fault }: Props) {
  const [choices, initial] = [choicesOf(declared), asText(declared.default)];
  const isLong = isJson(declared) || initial.includes("\n");

  function control(props: ControlProps) {
    const own = { ...props, name, required: declared.required };
    if (choices) {
      const labels = choices.map(asText);
      const chosen = declared.default == null ? "" : labels.indexOf(initial);
      return (
        <select {...own} defaultValue={chosen}>
          {chosen === "" && <option value="" />}
          {labels.map((label, at) => (
            <option key={label} value={at}>
              {label}
            </option>
          ))}
        </select>
      );
    }
    const Control = isLong ? "textarea" : "input";
    return <Control {...own} defaultValue={initial} autoCapitalize="none" spellCheck={false} />;
  }

  const form = { array: 'A JSON list, such as ["a", "b"].', object: "A JSON object." }[
    declared.type ?? ""
  ];
  return (
    <Field
      label={declared.required ? `${name} (required)` : name}
      hint={[declared.description, form].filter(Boolean).join(" ")}
      fault={fault && `It ${fault}.`}
    >
      {control}
    </Field>
  );
}
