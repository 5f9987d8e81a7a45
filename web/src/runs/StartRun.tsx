import { useInfiniteQuery, useMutation } from "@tanstack/react-query";
import { useRef, useState } from "react";
import { useLocation } from "wouter";
import { api } from "../api/endpoints";
import { newKey } from "../api/newKey";
import { queries } from "../api/queries";
import { Field } from "../requests/Field";
import { ErrorNote } from "../ui/ErrorNote";
import { FormDialog, faultIn } from "../ui/FormDialog";
import { NextPage } from "../ui/NextPage";
import { type Declared, RunInput, valueFrom } from "./RunInput";

export function StartRun({ onClose }: { onClose(): void }) {
  const [, navigate] = useLocation();
  const list = useInfiniteQuery(queries.runbooks);
  const runbooks = list.data?.pages.flatMap((page) => page.items) ?? [];
  const [chosen, choose] = useState<string>();
  const runbook = runbooks.find(({ id }) => id === chosen) ?? runbooks[0];
  const declared = Object.entries((runbook?.inputs ?? {}) as Record<string, Declared>);
  // Sending the same again, after a reply was lost, starts no second run.
  const sent = useRef({ body: "", key: "" });

  const start = useMutation({
    mutationFn(form: FormData) {
      const inputs = declared.map(([name, one]) => [name, valueFrom(`${form.get(name)}`, one)]);
      const body = { runbook: runbook?.id ?? "", inputs: Object.fromEntries(inputs) };
      if (sent.current.body !== JSON.stringify(body)) {
        sent.current = { body: JSON.stringify(body), key: newKey() };
      }
      return api.startRun(body, sent.current.key);
    },
    onSuccess: ({ id }) => navigate(`/runs/${id}`),
  });
  const faults = declared.map(([name]) => faultIn(start.error, `inputs.${name}`));

  return (
    <FormDialog
      title="Start a run"
      submit={runbook && "Start"}
      change={{ error: null, isPending: start.isPending }}
      onSubmit={start.mutate}
      onClose={onClose}
    >
      {!list.data && <ErrorNote error={list.error} onRetry={list.refetch} />}
      {list.data && !runbook && (
        <p>
          No runbook is stored. An admin stores one with <code>sayso runbooks put FILE</code>.
        </p>
      )}
      {runbook && (
        <Field label="Runbook" hint={runbook.description}>
          {(control) => (
            <select
              {...control}
              value={runbook.id}
              onChange={(event) => {
                choose(event.target.value);
                start.reset();
              }}
            >
              {runbooks.map(({ id }) => (
                <option key={id}>{id}</option>
              ))}
            </select>
          )}
        </Field>
      )}
      <NextPage of={list} label="More runbooks" />
      {declared.map(([name, one], at) => (
        <RunInput key={`${runbook?.id} ${name}`} name={name} declared={one} fault={faults[at]} />
      ))}
      {!faults.some(Boolean) && <ErrorNote error={start.error} lead="Not started." />}
    </FormDialog>
  );
}
