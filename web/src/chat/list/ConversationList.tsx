import { Search } from "lucide-react";
import { Fragment, useEffect, useRef, useState } from "react";
import { useRoute } from "wouter";
import { ErrorNote } from "../../ui/ErrorNote";
import { LoadWhenNear } from "../../ui/LoadWhenNear";
import { period } from "../../ui/time";
import { unopenedChat } from "../unopenedChat";
import { ConversationRow } from "./ConversationRow";
import "./list.css";
import { lastActive, useConversations } from "./useConversations";

const MAX_QUERY_CHARS = 200;
const TYPING_PAUSE_MS = 200;

export function ConversationList({ onNavigate }: { onNavigate(): void }) {
  const [typed, setTyped] = useState("");
  const [query, setQuery] = useState("");
  useEffect(() => {
    const timer = setTimeout(() => setQuery(typed.trim()), typed ? TYPING_PAUSE_MS : 0);
    return () => clearTimeout(timer);
  }, [typed]);

  return (
    <>
      <label className="chat-search">
        <Search />
        <input
          type="search"
          aria-label="Search chats"
          placeholder="Search chats"
          dir="auto"
          maxLength={MAX_QUERY_CHARS}
          value={typed}
          onChange={(event) => setTyped(event.target.value)}
        />
      </label>
      <Rows query={query} onNavigate={onNavigate} />
    </>
  );
}

function Rows({ query, onNavigate }: { query: string; onNavigate(): void }) {
  const { conversations, error, refetch, more } = useConversations(query);
  const scroller = useRef<HTMLDivElement>(null);
  const openId = useRoute("/chats/:id")[1]?.id;
  const unopenedId = unopenedChat.id();
  const shown = conversations?.filter(({ id, title }) => title || id !== unopenedId);
  const periods = Map.groupBy(shown ?? [], (one) => period(lastActive(one)));

  return (
    // The key takes a new search back to the top.
    <div className="conversations" key={query} ref={scroller}>
      <ErrorNote error={error} onRetry={refetch} />
      <p className="hint" role="status">
        {shown?.length === 0 && (query ? "Nothing found." : "No chats yet.")}
      </p>
      {[...periods].map(([name, listed]) => (
        <Fragment key={name}>
          <h2>{name}</h2>
          <ul>
            {listed.map((conversation) => (
              <ConversationRow
                key={conversation.id}
                conversation={conversation}
                isOpen={conversation.id === openId}
                onNavigate={onNavigate}
              />
            ))}
          </ul>
        </Fragment>
      ))}
      {more.cursor && (
        <LoadWhenNear {...more} cursor={more.cursor} scroller={scroller} label="Show older" />
      )}
    </div>
  );
}
