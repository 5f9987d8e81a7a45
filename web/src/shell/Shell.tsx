import { useQuery } from "@tanstack/react-query";
import { Inbox, Menu, WifiOff } from "lucide-react";
import { type ReactNode, useCallback, useEffect, useRef } from "react";
import { Link, useLocation, useRoute, useSearch } from "wouter";
import { BASE } from "../api/http";
import { queries } from "../api/queries";
import { Brand, Count, Sidebar } from "./Sidebar";
import { useLiveQueries } from "./useLiveQueries";

export function Shell({ children }: { children: ReactNode }) {
  // The skip link names this page, since a bare fragment would count from <base>.
  const page = BASE + useLocation()[0] + useSearch().replace(/^(?=.)/, "?");
  const connected = useLiveQueries();
  const pending = useQuery(queries.count).data?.pending ?? 0;
  const drawer = useRef<HTMLDivElement>(null);

  const closeDrawer = useCallback(() => drawer.current?.hidePopover(), []);
  const chatId = useRoute("/chats/:id")[1]?.id ?? "";
  // The chat's page reads it.
  const chat = useQuery({ ...queries.conversation(chatId), enabled: false }).data?.title;

  useEffect(() => {
    document.title = `${pending ? `(${pending}) ` : ""}${chat ? `${chat} · ` : ""}Sayso`;
  }, [pending, chat]);

  return (
    <div className="shell">
      <a className="skip button" href={`${page}#main`}>
        Skip to content
      </a>
      <header className="top-bar">
        <button type="button" className="icon-button" popoverTarget="sidebar" aria-label="Menu">
          <Menu />
        </button>
        <Brand />
        <Link href="/inbox" className="icon-button">
          <Inbox /> <span className="visually-hidden">Inbox</span>
          <Count pending={pending} />
        </Link>
      </header>
      {/* A drawer on a narrow screen; on a wide one the styles keep it open. */}
      <div id="sidebar" popover="auto" ref={drawer}>
        <Sidebar pending={pending} onNavigate={closeDrawer} />
      </div>
      <main id="main">
        <div role="status">
          {!connected && (
            <p className="banner warning">
              <WifiOff /> Connection lost. Reconnecting…
            </p>
          )}
        </div>
        {children}
      </main>
    </div>
  );
}
