import { type ReactNode, useState } from "react";
import { FormDialog } from "../ui/FormDialog";
import { useChange } from "./adminApi";
import { useAnnounce } from "./Section";

interface Props {
  verb: string;
  /** What it is done to. */
  object: string;
  done: string;
  act(): Promise<unknown>;
  /** What will follow, to be read before it is confirmed. */
  children: ReactNode;
}

/** A row's button that asks before it acts. */
export function RowAction({ verb, object, done, act, children }: Props) {
  const [isAsking, setAsking] = useState(false);
  const announce = useAnnounce();
  const change = useChange<void, unknown>(act, () => {
    setAsking(false);
    announce(done);
  });
  return (
    <>
      <button
        type="button"
        className="button small"
        aria-label={`${verb} ${object}`}
        onClick={() => {
          change.reset();
          setAsking(true);
        }}
      >
        {verb}
      </button>
      {isAsking && (
        <FormDialog
          title={`${verb} ${object}?`}
          submit={verb}
          change={change}
          onSubmit={() => change.mutate()}
          onClose={() => setAsking(false)}
        >
          {children}
        </FormDialog>
      )}
    </>
  );
}
