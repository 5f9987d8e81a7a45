import { type ReactNode, useEffect, useId, useRef } from "react";
import { ApiError } from "../api/http";
import { ErrorNote } from "./ErrorNote";

interface Props {
  title: string;
  /** The label of the button that does it. Without one, the dialog only informs. */
  submit?: string;
  change?: { error: Error | null; isPending: boolean };
  onSubmit?(form: FormData): void;
  onClose(): void;
  children: ReactNode;
}

const faultsOf = (error: Error | null | undefined) =>
  (error instanceof ApiError && error.problem?.errors) || [];

/** What the server found wrong with a field, or with one of its items. */
export const faultIn = (error: Error | null, name: string) =>
  faultsOf(error)
    .find(({ field }) => `${field}.`.startsWith(`${name}.`))
    ?.message.replace(/^Value error, /, "It ");

export const textIn = (form: FormData, name: string) => String(form.get(name) ?? "").trim();

export function FormDialog({ title, submit, change, onSubmit, onClose, children }: Props) {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();

  useEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    dialog.current?.showModal();
    return () => opener?.focus();
  }, []);

  return (
    <dialog
      ref={dialog}
      className="form-dialog"
      aria-labelledby={titleId}
      // Or the outcome, which may be a token, would never be seen.
      onCancel={(event) => change?.isPending && event.preventDefault()}
      onClose={onClose}
    >
      <form
        onSubmit={(event) => {
          event.preventDefault();
          if (!change?.isPending) onSubmit?.(new FormData(event.currentTarget));
        }}
      >
        <h2 id={titleId}>{title}</h2>
        {children}
        {faultsOf(change?.error).length === 0 && <ErrorNote error={change?.error ?? null} />}
        <div className="actions">
          <button type="button" className="button" disabled={change?.isPending} onClick={onClose}>
            {submit ? "Cancel" : "Done"}
          </button>
          {submit && (
            <button type="submit" className="button primary" aria-disabled={change?.isPending}>
              {submit}
            </button>
          )}
        </div>
      </form>
    </dialog>
  );
}
