import { useMutation } from "@tanstack/react-query";
import {
  Bell,
  Bookmark,
  Inbox,
  LogOut,
  ScrollText,
  SquarePen,
  SunMoon,
  UsersRound,
  Workflow,
} from "lucide-react";
import type { ReactNode } from "react";
import { Link, useLocation } from "wouter";
import { api } from "../api/endpoints";
import { setUser } from "../api/queries";
import { ConversationList } from "../chat/list/ConversationList";
import { unopenedChat } from "../chat/unopenedChat";
import { forgetTrays } from "../files/useTray";
import { forgetThisBrowser } from "../notifications/thisBrowser";
import { useMe } from "../session/me";
import { ErrorNote } from "../ui/ErrorNote";
import logo from "../ui/logo.svg";
import { forgetDrafts } from "../ui/useDraft";
import { toggleTheme } from "./theme";

export function Brand() {
  return (
    <span className="brand">
      <img src={logo} alt="" width={22} height={22} /> Sayso
    </span>
  );
}

export function Count({ pending }: { pending: number }) {
  return pending > 0 && <span className="count">{pending.toLocaleString()}</span>;
}

interface Props {
  pending: number;
  onNavigate(): void;
}

export function Sidebar({ pending, onNavigate }: Props) {
  const me = useMe();
  const [location] = useLocation();
  const signOut = useMutation({
    mutationFn: () => forgetThisBrowser().then(api.signOut),
    onSuccess() {
      forgetTrays();
      unopenedChat.forget();
      forgetDrafts();
      setUser(null);
    },
  });

  function item(href: string, content: ReactNode) {
    const current = location === href || location.startsWith(`${href}/`);
    return (
      <Link href={href} aria-current={current && "page"} className="item" onClick={onNavigate}>
        {content}
      </Link>
    );
  }

  return (
    <nav className="sidebar" aria-label="Main">
      <Brand />
      {item(
        "/",
        <>
          <SquarePen /> <span className="label">New chat</span>
        </>,
      )}
      {item(
        "/inbox",
        <>
          <Inbox /> <span className="label">Inbox</span> <Count pending={pending} />
        </>,
      )}
      {item(
        "/runs",
        <>
          <Workflow /> <span className="label">Runs</span>
        </>,
      )}
      {item(
        "/remembered",
        <>
          <Bookmark /> <span className="label">Remembered</span>
        </>,
      )}
      {item(
        "/audit",
        <>
          <ScrollText /> <span className="label">Audit</span>
        </>,
      )}
      {item(
        "/notifications",
        <>
          <Bell /> <span className="label">Notifications</span>
        </>,
      )}
      {me.admin &&
        item(
          "/admin",
          <>
            <UsersRound /> <span className="label">Admin</span>
          </>,
        )}
      <ConversationList onNavigate={onNavigate} />
      <ErrorNote error={signOut.error} lead="Not signed out." />
      <div className="account">
        <span className="avatar" aria-hidden="true">
          {[...me.name][0]}
        </span>
        <span className="label">
          {me.name} {me.admin && <small>· admin</small>}
        </span>
        <IconButton label="Switch theme" onClick={toggleTheme} icon={<SunMoon />} />
        <IconButton label="Sign out" onClick={() => signOut.mutate()} icon={<LogOut />} />
      </div>
    </nav>
  );
}

function IconButton(props: { label: string; icon: ReactNode; onClick(): void }) {
  const { label, icon, onClick } = props;
  return (
    <button
      type="button"
      className="icon-button"
      aria-label={label}
      title={label}
      onClick={onClick}
    >
      {icon}
    </button>
  );
}
