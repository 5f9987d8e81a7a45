import { type ReactNode, useId } from "react";
import { Text } from "../ui/text/Text";

export interface ControlProps {
  id: string;
  "aria-invalid": boolean;
  "aria-describedby": string;
}

interface Props {
  label: ReactNode;
  hint?: string | null;
  fault?: string;
  children(control: ControlProps): ReactNode;
}

/** Ties a control to its label, its hint and what is wrong with it. */
export function Field({ label, hint, fault, children }: Props) {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, "aria-invalid": !!fault, "aria-describedby": `${id}-notes` })}
      <div id={`${id}-notes`}>
        {fault && (
          <p className="hint danger" role="alert">
            <Text>{fault}</Text>
          </p>
        )}
        {hint && (
          <p className="hint">
            <Text>{hint}</Text>
          </p>
        )}
      </div>
    </div>
  );
}
