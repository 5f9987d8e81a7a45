/** A file belongs to a conversation, so a new chat makes one early, when a file is attached. */

import { api } from "../api/endpoints";
import { queries, queryClient } from "../api/queries";
import type { Conversation } from "../api/types";
import { readDraft, saveDraft } from "../ui/useDraft";

const DRAFT_KEY = "unopened-chat";

// Files that are attached together wait for the same one.
let making: Promise<Conversation> | undefined;

const saved = () => readDraft<Conversation>(DRAFT_KEY);

function make(agent: string): Promise<Conversation> {
  const made = api.createConversation({ agent });
  made.then(
    (conversation) => making === made && saveDraft(DRAFT_KEY, conversation),
    () => making === made && unopenedChat.forget(),
  );
  return made;
}

async function deleteIfEmpty({ id }: Conversation) {
  // Another tab may have written in it.
  if ((await api.conversation(id)).last_event_id > 0) return;
  await api.deleteConversation(id);
  await queryClient.invalidateQueries({ queryKey: queries.conversations.queryKey });
}

export const unopenedChat = {
  id: () => saved()?.id,

  with(agent: string): Promise<Conversation> {
    const before = saved();
    making ??= before?.agent === agent ? Promise.resolve(before) : make(agent);
    return making;
  },

  forget() {
    making = undefined;
    saveDraft(DRAFT_KEY, null);
  },

  /** The next file gets another at once. This one is deleted when `unneeded` has resolved. */
  async discard(unneeded?: Promise<void>) {
    const old = making ?? saved();
    unopenedChat.forget();
    try {
      await unneeded;
      if (old) await deleteIfEmpty(await old);
    } catch {
      // It then shows as an empty chat, which its owner can delete.
    }
  },
};
