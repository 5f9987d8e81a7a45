import { useMutation } from "@tanstack/react-query";
import { useEffect, useEffectEvent } from "react";
import { api } from "../api/endpoints";
import type { OnBusy } from "../api/types";
import { saveDraft, useDraft } from "../ui/useDraft";

/** With a key, the text has been sent but not confirmed. Sending it again cannot repeat it. */
interface Unsent {
  text: string;
  key?: string;
  onBusy?: OnBusy;
}

const draftKey = (conversationId: string) => `message:${conversationId}`;
// `crypto.randomUUID` is missing on plain HTTP.
const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

/** Leaves a message for the conversation's page to send when it opens. */
export function postOnOpening(conversationId: string, text: string) {
  saveDraft(draftKey(conversationId), { text, key: newKey() } satisfies Unsent);
}

/** The composer's text. It stays there, even across a reload, until the server has it. */
export function useOutbox(conversationId: string) {
  const [unsent, setUnsent] = useDraft<Unsent>(draftKey(conversationId), { text: "" });
  const sending = useMutation({
    mutationFn: ({ text, key, onBusy }: Required<Unsent>) =>
      api.send(conversationId, text, onBusy, key),
    onSuccess: () => setUnsent({ text: "" }),
  });

  function send(onBusy = unsent.onBusy ?? "queue") {
    const message = { text: unsent.text, key: unsent.key ?? newKey(), onBusy };
    setUnsent(message);
    sending.mutate(message);
  }

  const resume = useEffectEvent(() => {
    if (unsent.key) send();
  });
  useEffect(() => resume(), []);

  return {
    text: unsent.text,
    setText: (text: string) => setUnsent({ text }),
    send,
    isSending: sending.isPending,
    error: unsent.key ? sending.error : null,
  };
}
