import type { Request, Schemas } from "../api/types";

export type Scope = NonNullable<Schemas["PermissionAnswer"]["remember"]>;

interface Props {
  request: Request;
  scope?: Scope;
  onChange(scope?: Scope): void;
}

export function RememberChoice({ request, scope, onChange }: Props) {
  const { agent, tool_name, project, origin } = request;
  const what =
    origin === "gate" || origin === "outside"
      ? `every call to ${tool_name}, whatever its arguments`
      : `this same request from ${tool_name}, whatever its details`;
  const whose = origin === "outside" ? `of ${request.owner}’s ` : "";
  const where =
    scope === "project"
      ? `any conversation ${whose}in the project ${project} that you may answer for`
      : "this conversation";
  return (
    <div className="remember">
      <label className="inline-field">
        Remember my answer
        <select
          value={scope ?? ""}
          onChange={(event) => onChange((event.target.value || undefined) as Scope | undefined)}
        >
          <option value="">No</option>
          <option value="conversation">In this conversation</option>
          <option value="project">In this project</option>
        </select>
      </label>
      {scope && (
        <p className="note warning" role="status">
          Your answer will apply, with nobody asked, to {what}, by the agent {agent} in {where}. You
          can revoke it under Remembered.
        </p>
      )}
    </div>
  );
}
