import { useSyncExternalStore } from "react";
import type { Attachment } from "../api/types";
import { type Destination, isUploading, Tray } from "./Tray";

// Outside React, so that an upload goes on while another page is open.
const trays = new Map<string, Tray>();

function trayOf(chat: string): Tray {
  const tray = trays.get(chat) ?? new Tray(`files:${chat}`);
  trays.set(chat, tray);
  return tray;
}

export function forgetTrays() {
  for (const tray of trays.values()) tray.remove(tray.files.map(({ key }) => key));
  trays.clear();
}

export type TrayControls = ReturnType<typeof useTray>;

export function useTray(chat: string, destination: Destination) {
  const tray = trayOf(chat);
  const files = useSyncExternalStore(tray.subscribe, () => tray.files);
  return {
    files,
    attachmentIds: files.flatMap(({ stored }) => stored?.attachment.id ?? []),
    isReady: files.every(({ stored }) => stored),
    isUploading: files.some(isUploading),
    hasFailure: files.some(({ failure }) => failure),
    add: (chosen: File[]) => tray.add(chosen, destination),
    putBack: (attachments: Attachment[]) => tray.putBack(attachments, chat),
    retry: (key: string) => tray.upload(key, destination),
    remove: (...keys: string[]) => tray.remove(keys),
    moveTo: (other: Destination) => tray.moveTo(other),
    handTo(otherChat: string) {
      trayOf(otherChat).set(tray.files);
      tray.set([]);
    },
  };
}
