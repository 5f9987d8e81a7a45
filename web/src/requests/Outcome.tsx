import { CircleAlert, CircleCheck, Info } from "lucide-react";
import type { Request } from "../api/types";
import { sequel } from "./wording";

/** What has come of an approval. */
export function Outcome({ request }: { request: Request }) {
  const text = sequel(request);
  if (!text) return null;
  const { outcome } = request;
  const [Icon, tone] = !outcome
    ? [Info, ""]
    : outcome.success
      ? [CircleCheck, "success"]
      : [CircleAlert, "danger"];
  return (
    <span className={`settlement outcome ${tone}`}>
      <Icon /> <span>{text}</span>
    </span>
  );
}
