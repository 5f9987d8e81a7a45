import { CircleAlert, CircleStop } from "lucide-react";
import type { Turn } from "../api/types";

/** Nothing, if it ended well. */
export function Ending({ ending, subject }: { ending: Turn; subject: string }) {
  if (ending.error) {
    return (
      <div className="note danger">
        <CircleAlert />
        <p>
          <strong>{subject} failed.</strong> {ending.error.message}
        </p>
      </div>
    );
  }
  const cutShort = ["max_tokens", "model_context_window_exceeded"].includes(
    `${ending.stop_reason}`,
  );
  if (ending.status !== "cancelled" && !cutShort) return null;
  return (
    <p className="ending">
      <CircleStop /> {ending.status === "cancelled" ? "Stopped" : "The reply hit its length limit"}
    </p>
  );
}
