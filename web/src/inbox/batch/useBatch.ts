import { useState } from "react";
import type { Request } from "../../api/types";
import { awaitsMe } from "../../requests/approvers";
import { useMe } from "../../session/me";

export const MAX_BATCH = 100;

export type Batch = ReturnType<typeof useBatch>;

/** The permissions that are ticked in the list, to be answered together. */
export function useBatch(listed: Request[]) {
  const me = useMe();
  const [ids, setIds] = useState<string[]>([]);
  // As they were when the review began: an answer names those revisions, and no later ones.
  const [inReview, setInReview] = useState<Request[]>();

  const eligible = listed.filter(
    (request) =>
      request.data.type === "permission" &&
      !request.data.preview_error &&
      request.risk_level !== "critical" &&
      request.origin !== "interruption" &&
      awaitsMe(request, me),
  );
  const picked = eligible.filter(({ id }) => ids.includes(id));
  const pick = (requests: Request[]) => setIds(requests.slice(0, MAX_BATCH).map(({ id }) => id));

  function toggle(id?: string) {
    const others = picked.filter((request) => request.id !== id);
    const isAdded = others.length === picked.length;
    pick(isAdded ? [...others, ...eligible.filter((request) => request.id === id)] : others);
  }

  return {
    eligible,
    picked,
    inReview,
    pick,
    toggle,
    review: () => picked.length > 0 && setInReview(picked),
    close: () => setInReview(undefined),
  };
}
