import type { Conversation } from "../api/types";
import { DeleteChat } from "./DeleteChat";

export function ChatHeader({ conversation }: { conversation: Conversation }) {
  return (
    <header className="page-header chat-header">
      <h1 dir="auto">{conversation.title || "New chat"}</h1>
      <span className="badge">{conversation.agent}</span>
      <span className="grow" />
      <DeleteChat id={conversation.id} />
    </header>
  );
}
