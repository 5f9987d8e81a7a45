import { Pencil, RotateCcw } from "lucide-react";
import { useState } from "react";
import { Schema } from "../api/jsonSchema";
import type { Schemas } from "../api/types";
import { useMe } from "../session/me";
import { useDraft } from "../ui/useDraft";
import { ArgumentEditor } from "./ArgumentEditor";
import { hasVoted, mayAnswer } from "./approvers";
import { applyEdits, type Edits, fieldsOf, textOf } from "./argumentFields";
import { CardFrame, type FormProps } from "./CardFrame";
import { CommentField } from "./CommentField";
import { Arguments } from "./facts/Arguments";
import { EditDiff } from "./facts/EditDiff";
import { PermissionFacts } from "./facts/PermissionFacts";
import { GrantForm } from "./grants/GrantForm";
import { NO_GRANT, readGrant, remembering } from "./grants/grantDraft";

type Ask = Schemas["Permission"];

/** The arguments that an approver may change, and the others. */
function partition({ arguments: given, allow_edit: allowed = true }: Ask) {
  const mayEdit = (name: string) => (Array.isArray(allowed) ? allowed.includes(name) : allowed);
  const those = (wanted: boolean) =>
    Object.fromEntries(Object.entries(given ?? {}).filter(([name]) => mayEdit(name) === wanted));
  return { editable: those(true), fixed: those(false) };
}

function submitLabel(ask: Ask, isEdited: boolean, isCounted: boolean): string {
  if (ask.preview_error && !isCounted) return "Try the preview again";
  return isEdited ? "Approve with edits" : isCounted ? "You approved" : "Approve";
}

export function PermissionForm({ ask, ...frame }: FormProps<Ask>) {
  const { request, settle } = frame;
  const [reason, setReason] = useDraft(`${request.id}:reason`, "");
  // `false` until Edit is pressed.
  const [edits, setEdits] = useDraft<Edits | false>(
    `${request.id}:edits:${request.revision}`,
    false,
  );
  const schema = new Schema(ask.arguments_schema);
  const { editable, fixed } = partition(ask);
  const fields = fieldsOf(editable, schema);
  const { values, faults, isEdited } = applyEdits(ask.arguments ?? {}, fields, edits || {});

  const me = useMe();
  const isCounted = hasVoted(request, me);
  const isMine = mayAnswer(request, me);

  const [draft, setDraft] = useState(NO_GRANT);
  // Remembering would allow the very arguments that were changed.
  const mayRemember = isMine && ask.allow_remember && !ask.preview_error && !isEdited;
  const grant = readGrant(mayRemember ? draft : NO_GRANT);

  const deny = () =>
    settle.isBlocked || settle.send({ action: "deny", reason, ...remembering(grant, "deny") });

  const editor = edits && (
    <>
      <Arguments value={fixed} schema={schema} />
      {fields.map((field) => (
        <ArgumentEditor
          key={field.name}
          field={field}
          value={textOf(field, edits)}
          fault={faults.get(field.name) ?? settle.faultAt(`arguments.${field.name}`)}
          onChange={(text) => setEdits({ ...edits, [field.name]: text })}
        />
      ))}
    </>
  );
  const editButton = isMine && fields.length > 0 && (
    <button
      type="button"
      className="button quiet small"
      onClick={() => setEdits(edits ? false : {})}
    >
      {edits ? <RotateCcw /> : <Pencil />} {edits ? "Reset" : "Edit"}
    </button>
  );

  return (
    <CardFrame
      {...frame}
      submitLabel={submitLabel(ask, isEdited, isCounted)}
      canSubmit={faults.size === 0 && grant.faults.size === 0 && (isEdited || !isCounted)}
      onSubmit={() =>
        settle.send({
          action: "allow",
          reason: reason || null,
          arguments: isEdited ? values : null,
          ...remembering(grant, "allow"),
        })
      }
      refusal={
        <button type="button" className="button" disabled={settle.isBlocked} onClick={deny}>
          Deny
        </button>
      }
    >
      <PermissionFacts request={request} ask={ask} action={editButton} editor={editor} />
      {isEdited && (
        <div className="stack" data-must-see>
          <EditDiff title="Your edit" before={ask.arguments ?? {}} after={values} />
          {ask.preview && (
            <p className="hint">
              The preview is from before your edit. If the edit changes it, you are asked again.
            </p>
          )}
          {request.votes.length > 0 && (
            <p className="note warning">An edit discards the approvals so far.</p>
          )}
        </div>
      )}
      {isMine && <CommentField reason={reason} onChange={setReason} onDeny={deny} />}
      {mayRemember && <GrantForm {...{ request, ask, draft, grant }} onChange={setDraft} />}
    </CardFrame>
  );
}
