import { Pencil, RotateCcw } from "lucide-react";
import { useState } from "react";
import type { Schemas } from "../api/types";
import { useMe } from "../session/me";
import { isEnter } from "../ui/keys";
import { useDraft } from "../ui/useDraft";
import { Value, visible } from "../ui/Value";
import { ArgumentControl } from "./ArgumentControl";
import { hasVoted, mayAnswer } from "./approvers";
import { applyEdits, type Edits, fieldsOf, textOf } from "./argumentFields";
import { CardFrame, type FormProps } from "./CardFrame";
import { Field } from "./Field";
import { RememberChoice, type Scope } from "./RememberChoice";

type Ask = Schemas["Permission"];

export function PermissionFacts({ ask }: { ask: Ask }) {
  return (
    <>
      {ask.description && <p className="hint plain">{ask.description}</p>}
      {ask.reason && <p className="hint plain">The agent says: “{visible(ask.reason)}”</p>}
      {ask.details != null && <Value value={ask.details} />}
    </>
  );
}

/** The arguments that an approver may change, and the others. */
function partition({ arguments: given, allow_edit: allowed = true }: Ask) {
  const mayEdit = (name: string) => (Array.isArray(allowed) ? allowed.includes(name) : allowed);
  const those = (wanted: boolean) =>
    Object.fromEntries(Object.entries(given ?? {}).filter(([name]) => mayEdit(name) === wanted));
  return { editable: those(true), fixed: those(false) };
}

export function PermissionForm({ ask, ...frame }: FormProps<Ask>) {
  const { request, settle } = frame;
  const [reason, setReason] = useDraft(`${request.id}:reason`, "");
  // `false` until Edit is pressed.
  const [edits, setEdits] = useDraft<Edits | false>(
    `${request.id}:edits:${request.revision}`,
    false,
  );
  const { editable, fixed } = partition(ask);
  const fields = fieldsOf(editable, ask.arguments_schema ?? {});
  const { values, faults, isEdited } = applyEdits(ask.arguments ?? {}, fields, edits || {});

  const [scope, setRemember] = useState<Scope>();
  // Remembering would allow the very arguments that were changed.
  const remember = isEdited ? undefined : scope;
  const me = useMe();
  const isCounted = hasVoted(request, me);
  const isMine = mayAnswer(request, me);

  const deny = () => settle.isBlocked || settle.send({ action: "deny", reason, remember });

  return (
    <CardFrame
      {...frame}
      submitLabel={isEdited ? "Approve with edits" : isCounted ? "You approved" : "Approve"}
      canSubmit={faults.size === 0 && (isEdited || !isCounted)}
      onSubmit={() =>
        settle.send({ action: "allow", arguments: isEdited ? values : null, remember })
      }
      refusal={
        <button type="button" className="button" disabled={settle.isBlocked} onClick={deny}>
          Deny
        </button>
      }
    >
      <PermissionFacts ask={ask} />
      {isMine && fields.length > 0 && (
        <div className="caption">
          Arguments
          <button
            type="button"
            className="button quiet small"
            onClick={() => setEdits(edits ? false : {})}
          >
            {edits ? <RotateCcw /> : <Pencil />} {edits ? "Reset" : "Edit"}
          </button>
        </div>
      )}
      {edits && Object.keys(fixed).length > 0 && <Value value={fixed} />}
      {edits
        ? fields.map((field) => (
            <Field
              key={field.name}
              label={<code>{field.name}</code>}
              hint={field.description}
              fault={faults.get(field.name) ?? settle.faultAt(`arguments.${field.name}`)}
            >
              {(control) => (
                <ArgumentControl
                  {...control}
                  field={field}
                  value={textOf(field, edits)}
                  onChange={(text) => setEdits({ ...edits, [field.name]: text })}
                />
              )}
            </Field>
          ))
        : Object.keys(ask.arguments ?? {}).length > 0 && <Value value={ask.arguments} />}
      {isEdited && request.votes.length > 0 && (
        <p className="note warning">An edit discards the approvals so far.</p>
      )}
      {isMine && (
        <textarea
          name="reason"
          aria-label="Reason for denying"
          placeholder="Reason for denying (optional)"
          rows={1}
          value={reason}
          onChange={(event) => setReason(event.target.value)}
          onKeyDown={(event) => {
            // Someone who is writing why not must never approve by the shortcut.
            if (!isEnter(event) || event.shiftKey) return;
            event.preventDefault();
            deny();
          }}
        />
      )}
      {isMine && ask.allow_remember && !isEdited && (
        <RememberChoice request={request} scope={remember} onChange={setRemember} />
      )}
    </CardFrame>
  );
}
