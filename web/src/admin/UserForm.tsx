import { useState } from "react";
import { Field } from "../requests/Field";
import { useMe } from "../session/me";
import { FormDialog, faultIn, textIn } from "../ui/FormDialog";
import { fromEditable, isolated, toEditable } from "../ui/text/visible";
import { type Account, adminApi, useChange } from "./adminApi";
import { useAnnounce } from "./Section";

const linesOf = (groups: string[] = []) => groups.map(toEditable).join("\n");

function groupsIn(text: string): string[] {
  const lines = text.split("\n").map((line) => line.trim());
  return lines.filter(Boolean).map(fromEditable);
}

function fieldsIn(form: FormData) {
  return {
    groups: groupsIn(textIn(form, "groups")),
    admin: form.has("admin"),
    email: textIn(form, "email") || null,
    slack_id: textIn(form, "slack_id") || null,
  };
}

/** Only these are sent, so that what someone else has changed meanwhile is not undone. */
function edited(form: FormData, user: Account) {
  const before: Record<string, unknown> = { ...user, groups: groupsIn(linesOf(user.groups)) };
  const differs = ([name, value]: [string, unknown]) =>
    JSON.stringify(value) !== JSON.stringify(before[name] ?? null);
  return Object.fromEntries(Object.entries(fieldsIn(form)).filter(differs));
}

/** Adds a user, or edits the one that it is given. */
export function UserForm(props: { user?: Account; onClose(): void }) {
  // As they were when the form opened.
  const [user] = useState(props.user);
  const isMe = useMe().name === user?.name;
  const announce = useAnnounce();
  const save = useChange(
    (form: FormData) =>
      user
        ? adminApi.changeUser(user.name, edited(form, user))
        : adminApi.addUser({ name: textIn(form, "name"), ...fieldsIn(form) }),
    ({ name }) => {
      props.onClose();
      const what = user ? "was saved." : "was added. To give them a token, open Tokens.";
      announce(`${isolated(name)} ${what}`);
    },
  );

  function line(name: string, label: string, value?: string | null, hint?: string) {
    return (
      <Field label={label} hint={hint} fault={faultIn(save.error, name)}>
        {(control) => (
          <input
            {...control}
            name={name}
            defaultValue={value ?? ""}
            required={name === "name"}
            autoComplete="off"
            autoCapitalize="none"
            spellCheck={false}
          />
        )}
      </Field>
    );
  }

  return (
    <FormDialog
      title={user ? `Edit ${isolated(user.name)}` : "Add a user"}
      submit={user ? "Save" : "Add"}
      change={save}
      onSubmit={save.mutate}
      onClose={props.onClose}
    >
      {user?.managed && (
        <p className="note warning">
          The identity provider sets their e-mail address again at each sign-in, and their groups
          and admin rights too, unless the server has <code>SAYSO_OIDC_RIGHTS=sayso</code>.
        </p>
      )}
      {!user && line("name", "Name")}
      <Field label="Groups" hint="One on each line." fault={faultIn(save.error, "groups")}>
        {(control) => (
          <textarea
            {...control}
            name="groups"
            defaultValue={linesOf(user?.groups)}
            autoCapitalize="none"
            spellCheck={false}
          />
        )}
      </Field>
      {line("email", "E-mail address", user?.email)}
      {line("slack_id", "Slack member id", user?.slack_id, "Lets them answer in Slack.")}
      <label className="check">
        <input
          type="checkbox"
          name={isMe ? undefined : "admin"}
          defaultChecked={user?.admin}
          disabled={isMe}
        />
        <span>
          Admin{" "}
          <span className="hint">
            {isMe ? "Only another admin can change this." : "Sees everything, and manages users."}
          </span>
        </span>
      </label>
      {/* A disabled box is not sent with its form. */}
      {isMe && <input type="hidden" name="admin" />}
    </FormDialog>
  );
}
