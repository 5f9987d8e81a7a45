import { useMutation } from "@tanstack/react-query";
import { useState } from "react";
import { api } from "../../api/endpoints";
import { LIVE, queryClient } from "../../api/queries";
import type { Request, Schemas } from "../../api/types";

// A few at a time, so that progress shows and no call nears its timeout.
const AT_ONCE = 10;

export type Result = Schemas["BatchItem"];

/** After a failure to send, sending again takes up the ones that are left. */
export function useBatchAnswer(requests: Request[]) {
  const [results, setResults] = useState<Result[]>([]);
  const left = requests.filter(({ id }) => !results.some(({ request_id }) => request_id === id));
  const { mutate, isPending, error } = useMutation({
    async mutationFn(answer: Parameters<typeof api.respondToAll>[1]) {
      for (let at = 0; at < left.length; at += AT_ONCE) {
        const { items } = await api.respondToAll(left.slice(at, at + AT_ONCE), answer);
        setResults((before) => [...before, ...items]);
      }
    },
    onSettled: () => void queryClient.invalidateQueries({ queryKey: [LIVE] }),
  });
  return { send: mutate, isSending: isPending, error, results, left };
}
