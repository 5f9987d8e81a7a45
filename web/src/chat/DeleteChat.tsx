import { useMutation } from "@tanstack/react-query";
import { Trash2 } from "lucide-react";
import { useState } from "react";
import { useLocation } from "wouter";
import { api } from "../api/endpoints";
import { queries, queryClient } from "../api/queries";
import { ErrorNote } from "../ui/ErrorNote";
import { changeInLists } from "./list/useConversations";

export function DeleteChat({ id }: { id: string }) {
  const [, navigate] = useLocation();
  const [isAsking, setAsking] = useState(false);
  const erase = useMutation({
    mutationFn: () => api.deleteConversation(id),
    onSuccess() {
      navigate("/");
      queryClient.removeQueries({ queryKey: queries.conversation(id).queryKey });
      changeInLists(id, () => []);
    },
  });
  // The last button is both the bin and Keep, so a double click deletes nothing, and the focus stays.
  return (
    <>
      {isAsking && (
        <>
          <ErrorNote error={erase.error} lead="Not deleted." />
          <button
            type="button"
            className="button small"
            disabled={erase.isPending}
            onClick={() => erase.mutate()}
          >
            Delete for good
          </button>
        </>
      )}
      <button
        type="button"
        className={isAsking ? "button small quiet" : "icon-button"}
        aria-label={isAsking ? undefined : "Delete this chat"}
        title={isAsking ? undefined : "Delete"}
        onClick={() => setAsking(!isAsking)}
      >
        {isAsking ? "Keep" : <Trash2 />}
      </button>
    </>
  );
}
