import { useEffect, useEffectEvent, useState } from "react";
import type { OnBusy } from "../api/types";
import type { TrayControls } from "../files/useTray";

/** Holds a send back until the uploads are over, and drops it if one of them fails. */
export function useSendAfterUploads(tray: TrayControls, onSend: (onBusy: OnBusy) => void) {
  const [held, hold] = useState<OnBusy>();
  const isOver = !tray.isUploading || tray.hasFailure;

  const release = useEffectEvent((onBusy: OnBusy) => {
    hold(undefined);
    if (tray.isReady) onSend(onBusy);
  });
  useEffect(() => {
    if (held && isOver) release(held);
  }, [held, isOver]);

  return {
    send: (onBusy: OnBusy) => (tray.isUploading ? hold(onBusy) : onSend(onBusy)),
    isHeld: held !== undefined,
    callOff: () => hold(undefined),
  };
}
