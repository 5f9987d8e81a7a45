import { useMutation } from "@tanstack/react-query";
import { useEffect, useRef, useState } from "react";
import { api } from "../api/endpoints";
import { queries, queryClient } from "../api/queries";
import type { Conversation } from "../api/types";
import { ErrorNote } from "../ui/ErrorNote";
import { focusComposer } from "./Composer";
import { changeInLists } from "./list/useConversations";

const MAX_CHARS = 200;

interface Props {
  conversation: Conversation;
  onDone(): void;
}

export function TitleForm({ conversation: { id, title: before }, onDone }: Props) {
  const [title, setTitle] = useState(before ?? "");
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => input.current?.select(), []);

  function close() {
    onDone();
    focusComposer();
  }
  const rename = useMutation({
    mutationFn: () => api.rename(id, title),
    onSuccess(renamed) {
      queryClient.setQueryData(queries.conversation(id).queryKey, renamed);
      changeInLists(id, (listed) => [{ ...listed, title: renamed.title }]);
      close();
    },
  });

  return (
    <form
      className="with-button grow"
      onSubmit={(event) => {
        event.preventDefault();
        rename.mutate();
      }}
    >
      <input
        ref={input}
        aria-label="Title"
        dir="auto"
        maxLength={MAX_CHARS}
        value={title}
        onChange={(event) => setTitle(event.target.value)}
        onKeyDown={({ key, nativeEvent }) =>
          key === "Escape" && !nativeEvent.isComposing && close()
        }
      />
      <ErrorNote error={rename.error} lead="Not renamed." />
      <button type="submit" className="button small primary" disabled={!title.trim()}>
        Save
      </button>
      <button type="button" className="button small quiet" onClick={close}>
        Cancel
      </button>
    </form>
  );
}
