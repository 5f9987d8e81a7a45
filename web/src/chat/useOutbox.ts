import { useMutation } from "@tanstack/react-query";
import { useEffect, useEffectEvent, useRef } from "react";
import { api } from "../api/endpoints";
import type { OnBusy } from "../api/types";
import type { TrayControls } from "../files/useTray";
import { saveDraft, useDraft } from "../ui/useDraft";

/** With a key, it has been sent but not confirmed. Sending it again cannot repeat it. */
interface Unsent {
  text: string;
  attachments?: string[];
  key?: string;
  onBusy?: OnBusy;
}

const draftKey = (conversationId: string) => `message:${conversationId}`;
// `crypto.randomUUID` is missing on plain HTTP.
const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

/** Leaves a message for the conversation's page to send when it opens. */
export function postOnOpening(conversationId: string, text: string, attachments: string[]) {
  saveDraft(draftKey(conversationId), { text, attachments, key: newKey() } satisfies Unsent);
}

/** The composer's message. It stays there, even across a reload, until the server has it. */
export function useOutbox(conversationId: string, tray: TrayControls) {
  const [unsent, setUnsent] = useDraft<Unsent>(draftKey(conversationId), { text: "" });
  // A withdrawn text, which came back while another was being sent.
  const takenBack = useRef("");
  const sending = useMutation({
    mutationFn: ({ text, attachments, key, onBusy }: Required<Unsent>) =>
      api.send(conversationId, { text, attachments, on_busy: onBusy }, key),
    onSuccess(_, { attachments }) {
      setUnsent({ text: takenBack.current });
      takenBack.current = "";
      const sent = tray.files.filter(({ stored }) =>
        attachments.includes(`${stored?.attachment.id}`),
      );
      tray.remove(...sent.map(({ key }) => key));
    },
  });

  // With other files it is another message, as it is with other text.
  const attachments = tray.attachmentIds;
  const hasSameFiles = tray.isReady && attachments.join() === (unsent.attachments ?? []).join();
  const key = hasSameFiles ? unsent.key : undefined;

  function send(onBusy = unsent.onBusy ?? "queue") {
    const message = { text: unsent.text, attachments, key: key ?? newKey(), onBusy };
    setUnsent(message);
    sending.mutate(message);
  }

  /** A message that is not confirmed must stay as it is, or it could be sent twice. */
  function putBack(text: string) {
    const after = (typed: string) => [typed, text].filter(Boolean).join("\n\n");
    if (sending.isPending) takenBack.current = after(takenBack.current);
    else setUnsent({ text: after(unsent.text) });
  }

  const resume = useEffectEvent(() => {
    if (key) send();
  });
  useEffect(() => resume(), []);

  return {
    text: unsent.text,
    setText: (text: string) => setUnsent({ text }),
    send,
    putBack,
    isSending: sending.isPending,
    error: key ? sending.error : null,
  };
}
