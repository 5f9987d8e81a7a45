import { useEffect, useEffectEvent, useState } from "react";
import type { OnBusy } from "../api/types";
import type { TrayControls } from "../files/useTray";

/** Holds a send back behind the uploads and the message before it. A failed upload drops it. */
export function useHeldSend(
  tray: TrayControls,
  isSending: boolean,
  onSend: (onBusy: OnBusy) => void,
) {
  const [held, hold] = useState<OnBusy>();
  const mustWait = isSending || (tray.isUploading && !tray.hasFailure);

  const release = useEffectEvent((onBusy: OnBusy) => {
    hold(undefined);
    if (tray.isReady) onSend(onBusy);
  });
  useEffect(() => {
    if (held && !mustWait) release(held);
  }, [held, mustWait]);

  return {
    send: (onBusy: OnBusy) => (mustWait ? hold(onBusy) : onSend(onBusy)),
    isHeld: held !== undefined,
    callOff: () => hold(undefined),
  };
}
