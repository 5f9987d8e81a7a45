import type { ReactNode } from "react";
import type { Request } from "../api/types";
import { ChoiceForm } from "./ChoiceForm";
import { PermissionForm } from "./PermissionForm";
import { SecretsForm } from "./SecretsForm";
import { SettledCard } from "./SettledCard";
import { type OnSettled, useSettle } from "./useSettle";

interface Props {
  request: Request;
  onSettled: OnSettled;
  aside?: ReactNode;
}

/** The same card serves the chat and the inbox. Give it its request's id as its key. */
export function RequestCard({ request, onSettled, aside }: Props) {
  const shared = { request, aside, settle: useSettle(request, onSettled) };
  const { data } = request;
  if (request.status !== "pending") return <SettledCard request={request} />;
  if (data.type === "permission") return <PermissionForm {...shared} ask={data} />;
  if (data.type === "env_var") return <SecretsForm {...shared} ask={data} />;
  return <ChoiceForm {...shared} ask={data} />;
}
