import { useLayoutEffect, useRef } from "react";
import { parseJson } from "../api/json";
import { Phrase } from "../ui/text/Text";
import { visible } from "../ui/text/visible";
import { asText } from "../ui/Value";
import type { ArgumentField } from "./argumentFields";
import { type ControlProps, Field } from "./Field";

// A closed list on a phone cuts off a longer choice.
const LONGEST_CHOICE = 24;
const SPELLED_OUT = "<U+…> stands for an invisible character. Delete all of it to remove one.";

interface Props {
  field: ArgumentField;
  value: string;
  fault?: string;
  onChange(text: string): void;
}

const labelOf = (choice: string) => visible(asText(parseJson(choice)));

export function ArgumentEditor({ field, value, fault, onChange }: Props) {
  const hints = [
    field.kind === "choice" && value.length > LONGEST_CHOICE && `Chosen: ${labelOf(value)}.`,
    field.schema.own.description,
    field.isSpelledOut && SPELLED_OUT,
  ];
  const label = (
    <code>
      <Phrase>{field.name}</Phrase>
    </code>
  );
  return (
    <Field label={label} hint={hints.filter(Boolean).join(" ")} fault={fault}>
      {(control) =>
        field.kind === "choice" ? (
          <select
            {...control}
            className="code"
            value={value}
            onChange={(event) => onChange(event.target.value)}
          >
            {field.choices.map((choice) => (
              <option key={choice} value={choice}>
                {labelOf(choice)}
              </option>
            ))}
          </select>
        ) : (
          <TextBox {...control} {...{ field, value, onChange }} />
        )
      }
    </Field>
  );
}

/** As tall as its text, so that it hides none. Never an <input>: there, Enter would approve. */
function TextBox({ field, value, onChange, ...control }: Props & ControlProps) {
  const box = useRef<HTMLTextAreaElement>(null);
  useLayoutEffect(() => {
    if (!box.current || CSS.supports("field-sizing", "content")) return;
    box.current.style.height = `${box.current.scrollHeight + 2}px`;
  });
  return (
    <textarea
      {...control}
      ref={box}
      className="code whole"
      dir={field.kind === "text" ? "auto" : "ltr"}
      rows={1}
      spellCheck={false}
      autoCapitalize="off"
      placeholder={field.schema.allows("null") ? "null" : undefined}
      value={value}
      onChange={(event) => onChange(event.target.value)}
    />
  );
}
