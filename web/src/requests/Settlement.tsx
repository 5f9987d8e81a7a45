import { Ban, Check, Clock, X } from "lucide-react";
import type { Request } from "../api/types";
import { settlement } from "./wording";

function look({ status, response }: Request) {
  if (status === "expired") return <Clock />;
  if (status === "cancelled") return <Ban />;
  return response?.action === "deny" || response?.success === false ? (
    <X className="danger" />
  ) : (
    <Check className="success" />
  );
}

/** Who settled a request, and how. */
export function Settlement({ request }: { request: Request }) {
  return (
    <span className="settlement">
      {look(request)} <span>{settlement(request)}</span>
    </span>
  );
}
