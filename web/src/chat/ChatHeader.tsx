import { Pencil } from "lucide-react";
import { useState } from "react";
import type { Conversation } from "../api/types";
import { DeleteChat } from "./DeleteChat";
import { ExportChat } from "./export/ExportChat";
import { TitleForm } from "./TitleForm";

export function ChatHeader({ conversation }: { conversation: Conversation }) {
  const [isRenaming, setRenaming] = useState(false);
  return (
    <header className="page-header chat-header">
      {isRenaming ? (
        <TitleForm conversation={conversation} onDone={() => setRenaming(false)} />
      ) : (
        <>
          <h1 dir="auto">{conversation.title || "New chat"}</h1>
          <span className="badge">{conversation.agent}</span>
          <span className="grow" />
          <button
            type="button"
            className="icon-button"
            aria-label="Rename this chat"
            title="Rename"
            onClick={() => setRenaming(true)}
          >
            <Pencil />
          </button>
          <ExportChat conversation={conversation} />
          <DeleteChat id={conversation.id} />
        </>
      )}
    </header>
  );
}
