import type { ReactNode } from "react";
import type { Request } from "../api/types";
import { ChoiceForm } from "./ChoiceForm";
import { PermissionForm } from "./PermissionForm";
import { SecretsForm } from "./SecretsForm";
import { SettledCard } from "./SettledCard";
import { type OnChanged, useSettle } from "./useSettle";
import { WaitCard } from "./WaitCard";

interface Props {
  request: Request;
  onChanged: OnChanged;
  aside?: ReactNode;
}

/** The same card serves the chat and the inbox. */
export function RequestCard(props: Props) {
  const { request } = props;
  if (request.status !== "pending") return <SettledCard key={request.id} request={request} />;
  // Someone else's edit makes it a new card: unarmed, unseen, and without my own half-made edits.
  return <OpenCard key={`${request.id}:${request.revision}`} {...props} />;
}

function OpenCard({ request, onChanged, aside }: Props) {
  const shared = { request, aside, settle: useSettle(request, onChanged) };
  const { data } = request;
  if (data.type === "permission") return <PermissionForm {...shared} ask={data} />;
  if (data.type === "env_var") return <SecretsForm {...shared} ask={data} />;
  if ("question" in data) return <ChoiceForm {...shared} ask={data} />;
  return <WaitCard {...shared} ask={data} />;
}
