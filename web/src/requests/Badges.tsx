import { Hourglass, KeyRound, MessageCircleQuestion, ShieldCheck, Split } from "lucide-react";
import type { Request, RiskLevel } from "../api/types";

const ICONS = {
  permission: ShieldCheck,
  decision: Split,
  clarification: MessageCircleQuestion,
  env_var: KeyRound,
  callback: Hourglass,
  poll: Hourglass,
  timer: Hourglass,
};

export const RISKS = {
  low: ["Low risk", "success"],
  medium: ["Medium risk", "warning"],
  high: ["High risk", "danger"],
  critical: ["Critical risk", "critical"],
} as const;

export function KindIcon({ type }: { type: Request["type"] }) {
  const Icon = ICONS[type];
  return <Icon />;
}

export function Risk({ level }: { level: RiskLevel | null }) {
  return level && <span className={`badge ${RISKS[level][1]}`}>{RISKS[level][0]}</span>;
}
