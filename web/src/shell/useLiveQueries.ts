import { useEffect, useState } from "react";
import { api } from "../api/endpoints";
import { keepConnected } from "../api/liveSocket";
import { LIVE, queries, queryClient } from "../api/queries";

/** Keeps every live query fresh. Returns whether the server is being heard. */
export function useLiveQueries(): boolean {
  const [connected, setConnected] = useState(true);

  useEffect(() => {
    let stale = false;
    let reading = false;

    // One round at a time, and one more if anything changed during it.
    async function refresh() {
      stale = true;
      if (reading) return;
      reading = true;
      while (stale) {
        stale = queryClient.isFetching({ queryKey: [LIVE] }) > 0;
        await queryClient.invalidateQueries({ queryKey: [LIVE] }, { cancelRefetch: false });
      }
      reading = false;
    }

    return keepConnected({
      path: () => api.changesPath,
      onFrame: refresh,
      onState(isOpen) {
        setConnected(isOpen);
        // A socket does not say why it was refused, and a new server may have new agents.
        const { queryKey } = isOpen ? queries.agents : queries.me;
        queryClient.invalidateQueries({ queryKey }, { cancelRefetch: false });
      },
    });
  }, []);

  return connected;
}
