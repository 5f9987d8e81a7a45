import { parseJson } from "../api/json";
import { asText } from "../ui/Value";
import type { ArgumentField } from "./argumentFields";
import type { ControlProps } from "./Field";

interface Props extends ControlProps {
  field: ArgumentField;
  value: string;
  onChange(text: string): void;
}

export function ArgumentControl({ field, onChange, ...control }: Props) {
  const shared = {
    ...control,
    className: "code",
    onChange: (event: { target: { value: string } }) => onChange(event.target.value),
  };
  if (field.kind === "choice") {
    return (
      <select {...shared}>
        {field.choices.map((choice) => (
          <option key={choice} value={choice}>
            {asText(parseJson(choice))}
          </option>
        ))}
      </select>
    );
  }
  // Never an <input>: there, a plain Enter would approve.
  return (
    <textarea
      {...shared}
      rows={Math.min(10, control.value.split("\n").length)}
      spellCheck={false}
      autoCapitalize="off"
      placeholder={field.isNullable ? "null" : undefined}
    />
  );
}
