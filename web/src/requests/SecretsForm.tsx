import { Eye, EyeOff } from "lucide-react";
import { useState } from "react";
import type { Schemas } from "../api/types";
import { isolated, visible } from "../ui/text/visible";
import { CardFrame, type FormProps } from "./CardFrame";
import { Field } from "./Field";

// The server's own limit and words, which a browser test holds these to.
const MIN_SECRET_CHARS = 4;
const TOO_SHORT_TO_HIDE =
  `A value of fewer than ${MIN_SECRET_CHARS} characters is too short to hide. ` +
  "It is stored encrypted, but it shows wherever the tool repeats it.";

function isTooShortToHide(field: Schemas["Field"], value: string): boolean {
  return field.secret && value !== "" && [...value.trim()].length < MIN_SECRET_CHARS;
}

/** The server alone runs a field's pattern: here, a slow one would freeze the page. */
function faultIn(field: Schemas["Field"], value: string): string | undefined {
  return field.required && !value ? "This is required." : undefined;
}

/** Its values live in memory alone: a reload empties the form. */
export function SecretsForm({ ask, ...frame }: FormProps<Schemas["EnvVar"]>) {
  const [values, setValues] = useState(() => ask.fields.map((field) => field.default_value ?? ""));
  const [revealed, setRevealed] = useState<string>();
  const [save, setSave] = useState(false);
  const [wasTried, setTried] = useState(false);
  const faults = ask.fields.map((field, index) => faultIn(field, values[index] ?? ""));

  function submit() {
    setTried(true);
    if (faults.some(Boolean)) return;
    const named = ask.fields.map((field, index) => [field.name, values[index]]);
    frame.settle.send({ values: Object.fromEntries(named), save });
  }

  return (
    <CardFrame {...frame} submitLabel="Provide" onSubmit={submit}>
      {ask.fields.map((field, index) => {
        const label = isolated(field.label ?? field.name);
        const isMasked = field.secret && revealed !== field.name;
        const warning = isTooShortToHide(field, values[index] ?? "") && TOO_SHORT_TO_HIDE;
        const value = values[index] ?? "";
        const spelledOut = !isMasked && visible(value) !== value && `It reads: ${value}`;
        return (
          <Field
            key={field.name}
            label={field.required ? label : `${label} (optional)`}
            hint={[field.description, warning, spelledOut].filter(Boolean).join(" ")}
            fault={(wasTried && faults[index]) || frame.settle.faultAt(`values.${field.name}`)}
          >
            {(control) => (
              <div className="with-button">
                <input
                  {...control}
                  type={isMasked ? "password" : "text"}
                  autoComplete={field.secret ? "new-password" : "off"}
                  autoCapitalize="off"
                  spellCheck={false}
                  placeholder={visible(field.placeholder ?? "")}
                  value={values[index]}
                  onChange={(event) => setValues(values.with(index, event.target.value))}
                />
                {field.secret && (
                  <button
                    type="button"
                    className="icon-button"
                    aria-label={isMasked ? "Show the value" : "Hide the value"}
                    onClick={() => setRevealed(isMasked ? field.name : undefined)}
                  >
                    {isMasked ? <Eye /> : <EyeOff />}
                  </button>
                )}
              </div>
            )}
          </Field>
        );
      })}
      {ask.allow_save && (
        <label className="check">
          <input
            type="checkbox"
            checked={save}
            onChange={(event) => setSave(event.target.checked)}
          />
          <span>
            Save for my use of <code>{isolated(frame.request.tool_name)}</code> in the project{" "}
            <code>{isolated(frame.request.project)}</code>
          </span>
        </label>
      )}
      <p className="hint">Secrets are encrypted and go to the tool. The model never sees them.</p>
    </CardFrame>
  );
}
