import { useMutation } from "@tanstack/react-query";
import { Undo2 } from "lucide-react";
import { api } from "../api/endpoints";
import type { Message } from "../api/types";
import { ErrorNote } from "../ui/ErrorNote";
import { UserMessage } from "./UserMessage";

interface Props {
  conversationId: string;
  message: Message;
  onWithdrawn(message: Message): void;
}

export function QueuedTurn({ conversationId, message, onWithdrawn }: Props) {
  const withdraw = useMutation({
    mutationFn: () => api.withdraw(conversationId, message.turn_id),
    onSuccess: () => onWithdrawn(message),
  });
  return (
    <article className="turn queued">
      <UserMessage message={message}>
        <span className="badge">Queued</span>
        <button
          type="button"
          className="button quiet small"
          title="Take it back, to change it or to drop it. The agent never sees it."
          onClick={() => withdraw.isPending || withdraw.mutate()}
        >
          <Undo2 /> Withdraw
        </button>
      </UserMessage>
      <ErrorNote error={withdraw.error} lead="Not withdrawn." />
    </article>
  );
}
