import { type ReactNode, useEffect, useRef } from "react";
import { Schema } from "../../api/jsonSchema";
import type { Request, Schemas } from "../../api/types";
import { isSubmitChord } from "../../ui/keys";
import { Phrase } from "../../ui/text/Text";
import { duration } from "../../ui/time";
import { Field } from "../Field";
import { grantSentence } from "./GrantSentence";
import {
  type AmountBound,
  type GrantDraft,
  isAmount,
  MAX_NAMES,
  type ReadGrant,
  type Scope,
} from "./grantDraft";

const LIFETIMES = [900, 3600, 8 * 3600, 86_400, 7 * 86_400, 30 * 86_400];
const AMOUNT_BOUNDS: [AmountBound, string][] = [
  ["up_to", "per call"],
  ["total", "in total"],
];

interface Props {
  request: Request;
  ask: Schemas["Permission"];
  draft: GrantDraft;
  grant: ReadGrant;
  onChange(draft: GrantDraft): void;
}

export function GrantForm(props: Props) {
  const { draft, onChange } = props;
  const form = useRef<HTMLFieldSetElement>(null);
  // The sentence stays in sight as it grows, wherever that takes no field out of sight.
  useEffect(() => {
    const room = form.current?.closest(".card-body")?.clientHeight ?? 0;
    const isWanted =
      draft.scope &&
      form.current &&
      (form.current.querySelector("select") === document.activeElement ||
        form.current.offsetHeight <= room);
    if (isWanted) form.current?.scrollIntoView({ block: "nearest" });
  }, [draft]);
  return (
    <fieldset
      className="stack"
      ref={form}
      // A plain Enter in a form's <input> would approve, with the grant half made.
      onKeyDown={(event) => {
        const isPlainEnter = event.key === "Enter" && !isSubmitChord(event);
        if (isPlainEnter && event.target instanceof HTMLInputElement) event.preventDefault();
      }}
    >
      <label className="inline-field">
        Remember my answer
        <select
          value={draft.scope ?? ""}
          onChange={({ target }) =>
            onChange({ ...draft, scope: (target.value as Scope) || undefined })
          }
        >
          <option value="">No</option>
          <option value="conversation">In this conversation</option>
          <option value="project">In this project</option>
        </select>
      </label>
      {draft.scope && <BoundsFields {...props} />}
      {draft.scope && <Statement {...props} />}
    </fieldset>
  );
}

function BoundsFields({ ask, draft, grant, onChange }: Props) {
  const schema = new Schema(ask.arguments_schema);
  const given = Object.entries(ask.arguments ?? {});
  const amounts = given.filter(([name, value]) => isAmount(value, schema.at(name)));

  function keepSame(name: string, isOn: boolean) {
    const others = draft.same.filter((other) => other !== name);
    onChange({ ...draft, same: isOn ? [...others, name] : others });
  }

  return (
    <>
      {given.length > 0 && (
        <fieldset className="same">
          <legend>Only with the same</legend>
          {given.map(([name]) => (
            <label key={name} className="check">
              <input
                type="checkbox"
                checked={draft.same.includes(name)}
                disabled={draft.same.length >= MAX_NAMES && !draft.same.includes(name)}
                onChange={(event) => keepSame(name, event.target.checked)}
              />
              <code>
                <Phrase>{name}</Phrase>
              </code>
            </label>
          ))}
        </fieldset>
      )}
      <div className="bounds">
        {amounts.slice(0, MAX_NAMES).flatMap(([name]) =>
          AMOUNT_BOUNDS.map(([bound, words]) => (
            <Limit
              key={`${bound}.${name}`}
              label={
                <>
                  Most{" "}
                  <code>
                    <Phrase>{name}</Phrase>
                  </code>{" "}
                  {words}
                </>
              }
              text={Object.hasOwn(draft[bound], name) ? (draft[bound][name] as string) : ""}
              fault={grant.faults.get(`${bound}.${name}`)}
              onChange={(text) =>
                onChange({ ...draft, [bound]: { ...draft[bound], [name]: text } })
              }
            />
          )),
        )}
        <Limit
          label="Number of calls"
          text={draft.uses}
          fault={grant.faults.get("uses")}
          onChange={(uses) => onChange({ ...draft, uses })}
        />
        <Field label="For how long">
          {(control) => (
            <select
              {...control}
              value={draft.seconds}
              onChange={(event) => onChange({ ...draft, seconds: event.target.value })}
            >
              <option value="">Until revoked</option>
              {LIFETIMES.map((seconds) => (
                <option key={seconds} value={seconds}>
                  {duration(seconds)}
                </option>
              ))}
            </select>
          )}
        </Field>
      </div>
    </>
  );
}

interface LimitProps {
  label: ReactNode;
  text: string;
  fault?: string;
  onChange(text: string): void;
}

function Limit({ label, text, fault, onChange }: LimitProps) {
  return (
    <Field label={label} fault={fault}>
      {(control) => (
        <input
          {...control}
          inputMode="decimal"
          placeholder="No limit"
          value={text}
          onChange={(event) => onChange(event.target.value)}
        />
      )}
    </Field>
  );
}

function Statement({ request, ask, grant: { scope, bounds, faults } }: Props) {
  if (!scope || faults.size > 0) {
    return (
      <p className="hint">Until that is put right you can only deny, and it is not remembered.</p>
    );
  }
  const terms = { ...request, scope, bounds, subject: ask.action, same_as: ask.arguments };
  const sentence = grantSentence({ ...terms, action: "allow" }, { isGiven: false });
  const hasTotal = Object.keys(bounds.total ?? {}).length > 0;
  return (
    <div className="stack" role="status">
      {/* Keyed, since each new sentence has yet to be seen. */}
      <p key={sentence} className="note warning" data-must-see>
        {sentence}
      </p>
      <p className="hint">
        It covers later calls that you may answer. If you deny, the same calls are denied instead
        {hasTotal && ", whatever their total"}. You can revoke it under Remembered.
      </p>
    </div>
  );
}
