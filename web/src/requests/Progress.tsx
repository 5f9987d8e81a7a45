import { Users } from "lucide-react";
import type { Request } from "../api/types";
import { comments, progress } from "./approvers";

/** The votes so far, and who is awaited. */
export function Progress({ request }: { request: Request }) {
  const text = [progress(request), ...comments(request)].filter(Boolean).join(" ");
  return (
    text && (
      <span className="settlement">
        <Users /> <span>{text}</span>
      </span>
    )
  );
}
