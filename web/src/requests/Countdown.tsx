import { Timer } from "lucide-react";
import type { Request } from "../api/types";
import { timeLeft, useNow } from "../ui/time";
import { atExpiry } from "./wording";

const URGENT_MS = 30_000;

export function Countdown({ request }: { request: Request }) {
  const now = useNow(500);
  const left = request.expires_at ? Date.parse(request.expires_at) - now : Infinity;
  return (
    <p className={`countdown ${left < URGENT_MS ? "danger" : ""}`} role="timer">
      <Timer />
      {left === Infinity ? (
        "Waits until someone answers"
      ) : (
        <span>
          <strong>{timeLeft(left)}</strong> left, then {atExpiry(request)}
        </span>
      )}
    </p>
  );
}
