import { Users } from "lucide-react";
import type { Request } from "../api/types";
import { progress } from "./approvers";

/** The votes so far, and who is awaited. */
export function Progress({ request }: { request: Request }) {
  const text = progress(request);
  return (
    text && (
      <span className="settlement">
        <Users /> <span>{text}</span>
      </span>
    )
  );
}
