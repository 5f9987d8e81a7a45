import { useQuery } from "@tanstack/react-query";
import { Route, Switch } from "wouter";
import { AdminPage } from "./admin/AdminPage";
import { queries } from "./api/queries";
import { AuditPage } from "./audit/AuditPage";
import { ChatPage } from "./chat/ChatPage";
import { NewChatPage } from "./chat/NewChatPage";
import { InboxPage } from "./inbox/InboxPage";
import { NotificationsPage } from "./notifications/NotificationsPage";
import { RememberedPage } from "./remembered/RememberedPage";
import { RunPage } from "./runs/RunPage";
import { RunsPage } from "./runs/RunsPage";
import { Me } from "./session/me";
import { SignInPage } from "./session/SignInPage";
import { useSignInLink } from "./session/useSignInLink";
import { NotFoundPage } from "./shell/NotFoundPage";
import { Shell } from "./shell/Shell";
import { Boundary } from "./ui/Boundary";
import { ErrorNote } from "./ui/ErrorNote";

export function App() {
  const link = useSignInLink();
  const me = useQuery({ ...queries.me, enabled: !link.isPending });

  if (link.isPending || me.isPending) return <main className="centered" aria-busy="true" />;
  if (me.data === undefined) {
    return (
      <main className="centered">
        <ErrorNote error={me.error} onRetry={me.refetch} />
      </main>
    );
  }
  if (me.data === null) return <SignInPage linkError={link.error} />;
  return (
    <Me value={me.data}>
      <Shell>
        <Boundary>
          <Switch>
            <Route path="/chats/:id">{({ id }) => <ChatPage key={id} id={id} />}</Route>
            <Route path="/inbox/:id?">{({ id }) => <InboxPage selectedId={id} />}</Route>
            <Route path="/runs/:id">{({ id }) => <RunPage key={id} id={id} />}</Route>
            <Route path="/runs">
              <RunsPage />
            </Route>
            <Route path="/audit">
              <AuditPage />
            </Route>
            <Route path="/notifications">
              <NotificationsPage />
            </Route>
            <Route path="/admin/:section?">
              {({ section }) => <AdminPage section={section} />}
            </Route>
            <Route path="/remembered">
              <RememberedPage />
            </Route>
            <Route path="/">
              <NewChatPage />
            </Route>
            <Route>
              <NotFoundPage />
            </Route>
          </Switch>
        </Boundary>
      </Shell>
    </Me>
  );
}
