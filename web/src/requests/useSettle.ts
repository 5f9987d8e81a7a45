import { useMutation } from "@tanstack/react-query";
import { useEffect, useState } from "react";
import { api } from "../api/endpoints";
import { ApiError } from "../api/http";
import type { Answer, Request } from "../api/types";
import { forgetDrafts } from "../ui/useDraft";

// A card can take another's place under the pointer. A click meant for that one must not land.
const ARMING_MS = 500;

export type OnChanged = (request: Request, byMe: boolean) => void;
export type Settle = ReturnType<typeof useSettle>;

/** False at first, and again for a moment after each change of `round`. */
export function useArmed(round = 0): boolean {
  const [armedIn, setArmedIn] = useState<number>();
  useEffect(() => {
    const timer = setTimeout(() => setArmedIn(round), ARMING_MS);
    return () => clearTimeout(timer);
  }, [round]);
  return armedIn === round;
}

/** Sends an answer, or `null` to cancel. Nothing is reported until the server has confirmed it. */
export function useSettle(request: Request, onChanged: OnChanged) {
  const isArmed = useArmed();

  const mutation = useMutation({
    mutationFn: (answer: Answer | null) =>
      answer ? api.respond(request, answer) : api.cancelRequest(request.id),
    // An answer may hold secrets, which must not linger in the cache.
    gcTime: 0,
    onSuccess(changed) {
      forgetDrafts(request.id);
      onChanged(changed, true);
    },
    onError(error) {
      const current = error instanceof ApiError && error.problem?.request;
      if (current) onChanged(current, false);
    },
  });

  const { error } = mutation;
  const faults = (error instanceof ApiError && error.problem?.errors) || [];
  return {
    send: mutation.mutate,
    isBlocked: !isArmed || mutation.isPending,
    // Without the paths, which mean nothing to a person.
    error:
      faults.length > 0
        ? new Error(
            faults.map((fault) => `${fault.field.split(".").at(-1)}: ${fault.message}`).join("; "),
          )
        : error,
    /** What the server found wrong at, or under, a path in the response. */
    faultAt: (path: string) =>
      faults.find(({ field }) => `${field}.`.startsWith(`response.${path}.`))?.message,
  };
}
