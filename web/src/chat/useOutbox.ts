import { useMutation } from "@tanstack/react-query";
import { useEffect, useEffectEvent, useState } from "react";
import { flushSync } from "react-dom";
import { api } from "../api/endpoints";
import { newKey } from "../api/newKey";
import type { OnBusy } from "../api/types";
import type { TrayControls } from "../files/useTray";
import { readDraft, saveDraft, useDraft } from "../ui/useDraft";

/** With a key, it has been sent but not confirmed. Sending it again cannot repeat it. */
interface Unsent {
  text: string;
  attachments?: string[];
  key?: string;
  onBusy?: OnBusy;
  /** What has been typed since it was sent. */
  next?: string;
}

const draftKey = (conversationId: string) => `message:${conversationId}`;
export const joined = (...texts: (string | undefined)[]) => texts.filter(Boolean).join("\n\n");

/** Leaves a message for the conversation's page to send when it opens. */
export function postOnOpening(conversationId: string, message: Omit<Unsent, "key">) {
  saveDraft(draftKey(conversationId), { ...message, key: newKey() } satisfies Unsent);
}

export function unsentText(conversationId: string): string {
  const unsent = readDraft<Unsent>(draftKey(conversationId));
  return joined(unsent?.text, unsent?.next);
}

/** The composer's message. It is kept, even across a reload, until the server has it. */
export function useOutbox(conversationId: string, tray: TrayControls) {
  const [unsent, setUnsent] = useDraft<Unsent>(draftKey(conversationId), { text: "" });
  // The mutation's own flag comes a moment late, and a key may be pressed in between.
  const [isSending, setSending] = useState(false);
  const sending = useMutation({
    mutationFn: ({ text, attachments, key, onBusy }: Required<Unsent>) =>
      api.send(conversationId, { text, attachments, on_busy: onBusy }, key),
    onSuccess(_, { attachments }) {
      const sent = tray.files.filter(({ stored }) =>
        attachments.includes(`${stored?.attachment.id}`),
      );
      flushSync(() => {
        setUnsent({ text: unsent.next ?? "" });
        setSending(false);
        tray.remove(...sent.map(({ key }) => key));
      });
    },
    onError: () => setSending(false),
  });

  // With other files it is another message, as it is with other text.
  const attachments = tray.attachmentIds;
  const hasSameFiles = tray.isReady && attachments.join() === (unsent.attachments ?? []).join();
  const key = hasSameFiles ? unsent.key : undefined;
  const text = isSending ? (unsent.next ?? "") : joined(unsent.text, unsent.next);

  function send(onBusy = unsent.onBusy ?? "queue") {
    const words = key ? { text: unsent.text, next: unsent.next ?? "" } : { text, next: "" };
    const message = { ...words, attachments, key: key ?? newKey(), onBusy };
    setUnsent(message);
    setSending(true);
    sending.mutate(message);
  }

  /** A message that is on its way must stay as it is, or it could be sent twice. */
  function setText(text: string) {
    setUnsent(isSending ? { ...unsent, next: text } : { text });
  }

  const resume = useEffectEvent(() => {
    if (key) send();
  });
  useEffect(() => resume(), []);

  return {
    text,
    setText,
    send,
    putBack: (withdrawn: string) => setText(joined(text, withdrawn)),
    isSending,
    error: key && !isSending ? sending.error : null,
  };
}
