import { LoaderCircle } from "lucide-react";
import { memo } from "react";
import { Link } from "wouter";
import type { Conversation } from "../../api/types";
import { useMe } from "../../session/me";

interface Props {
  conversation: Conversation;
  isOpen: boolean;
  onNavigate(): void;
}

export const ConversationRow = memo(({ conversation, isOpen, onNavigate }: Props) => {
  const { id, title, owner, status, awaiting_me, snippet } = conversation;
  const isMine = owner === useMe().name;
  const found = snippet?.message_id;
  return (
    <li>
      <Link
        href={`/chats/${id}${found ? `?message=${found}` : ""}`}
        state={found && { match: snippet.match }}
        aria-current={isOpen && "page"}
        className="item"
        onClick={onNavigate}
      >
        <span className="label" dir="auto">
          {title || "New chat"} {!isMine && <small>· {owner}</small>}
        </span>
        {awaiting_me && <span className="badge warning">Needs you</span>}
        {status === "waiting" && !awaiting_me && <span className="badge">Waiting</span>}
        {status === "running" && <LoaderCircle className="spin" role="img" aria-label="Working" />}
        {found && (
          <small className="snippet" dir="auto">
            {snippet.before}
            <mark>{snippet.match}</mark>
            {snippet.after}
          </small>
        )}
      </Link>
    </li>
  );
});
