import { useInfiniteQuery, useMutation } from "@tanstack/react-query";
import { Copy, Plus } from "lucide-react";
import { useId, useState } from "react";
import { Field } from "../requests/Field";
import { ErrorNote } from "../ui/ErrorNote";
import { FormDialog, faultIn, textIn } from "../ui/FormDialog";
import { isolated } from "../ui/text/visible";
import { adminApi, lists, useChange } from "./adminApi";

interface Created {
  token: string;
  user: string;
}

export function CreateToken() {
  const [isOpen, setOpen] = useState(false);
  const [created, setCreated] = useState<Created | null>(null);
  return (
    <>
      <button type="button" className="button primary" onClick={() => setOpen(true)}>
        <Plus /> Create token
      </button>
      {isOpen && <TokenForm onCreated={setCreated} onClose={() => setOpen(false)} />}
      {created && <ShownOnce {...created} onClose={() => setCreated(null)} />}
    </>
  );
}

function TokenForm(props: { onCreated(created: Created): void; onClose(): void }) {
  const [user, setUser] = useState("");
  const suggested = useInfiniteQuery(lists.users({ q: user })).data?.pages[0]?.items ?? [];
  const suggestionsId = useId();
  const create = useChange(
    (form: FormData) =>
      adminApi.createToken({
        user_name: user,
        label: textIn(form, "label") || null,
        days: Number(form.get("days")) || null,
        ask_only: form.has("ask_only"),
      }),
    ({ token }) => {
      props.onClose();
      props.onCreated({ token, user });
    },
  );
  return (
    <FormDialog
      title="Create a token"
      submit="Create"
      change={create}
      onSubmit={create.mutate}
      onClose={props.onClose}
    >
      <Field label="User" fault={faultIn(create.error, "user_name")}>
        {(control) => (
          <input
            {...control}
            required
            list={suggestionsId}
            maxLength={200}
            autoComplete="off"
            autoCapitalize="none"
            value={user}
            onChange={(event) => setUser(event.target.value)}
          />
        )}
      </Field>
      <datalist id={suggestionsId}>
        {suggested.map(({ name, disabled }) => !disabled && <option key={name} value={name} />)}
      </datalist>
      <Field label="Label" hint="What it is for." fault={faultIn(create.error, "label")}>
        {(control) => <input {...control} name="label" maxLength={200} autoComplete="off" />}
      </Field>
      <Field label="Expires">
        {(control) => (
          <select {...control} name="days" defaultValue="90">
            <option value="1">In a day</option>
            <option value="30">In 30 days</option>
            <option value="90">In 90 days</option>
            <option value="365">In a year</option>
            <option value="">Never</option>
          </select>
        )}
      </Field>
      <label className="check">
        <input type="checkbox" name="ask_only" />
        <span>
          Ask-only <span className="hint">For an agent: it can ask, and can answer nothing.</span>
        </span>
      </label>
    </FormDialog>
  );
}

function ShownOnce({ token, user, onClose }: Created & { onClose(): void }) {
  const copy = useMutation({
    async mutationFn() {
      if (!isSecureContext) throw new Error("Select the token, and copy it yourself.");
      await navigator.clipboard.writeText(token);
    },
    gcTime: 0,
  });
  return (
    <FormDialog title={`The new token of ${isolated(user)}`} onClose={onClose}>
      <Field label="Token" hint="Copy it now. It is shown only this once.">
        {(control) => (
          <textarea
            {...control}
            className="code"
            readOnly
            value={token}
            onFocus={(event) => event.target.select()}
          />
        )}
      </Field>
      <div className="with-button">
        <button type="button" className="button small" onClick={() => copy.mutate()}>
          <Copy /> Copy
        </button>
        <span className="hint" role="status">
          {copy.isSuccess && "Copied."}
        </span>
      </div>
      <ErrorNote error={copy.error} lead="Not copied." />
    </FormDialog>
  );
}
