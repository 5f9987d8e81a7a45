import { useInfiniteQuery } from "@tanstack/react-query";
import type { Schemas } from "../api/types";
import { useMe } from "../session/me";
import { isolated } from "../ui/text/visible";
import { moment } from "../ui/time";
import { adminApi, lists } from "./adminApi";
import { CreateToken } from "./CreateToken";
import { RowAction } from "./RowAction";
import { Section, useSearchText } from "./Section";

export function Tokens() {
  const [q] = useSearchText();
  const list = useInfiniteQuery(lists.tokens({ q }));
  return (
    <Section
      title="Tokens"
      lead="Whoever holds a token acts as its user."
      action={<CreateToken />}
      empty="None."
      list={list}
    >
      {(token) => <TokenRow key={token.id} token={token} />}
    </Section>
  );
}

function TokenRow({ token }: { token: Schemas["TokenView"] }) {
  const { id, label, session, ask_only, created_at, expires_at } = token;
  const isMine = useMe().name === token.user_name;
  const user = isolated(token.user_name);
  const which = session ? "browser session" : `token ${label ? isolated(label) : id}`;
  return (
    <li>
      <div className="grow">
        <p className="named">
          <strong>{user}</strong>
          {label && !session && <span>{isolated(label)}</span>}
          {session && <span className="badge">Browser session</span>}
          {ask_only && <span className="badge info">Ask-only</span>}
        </p>
        <p className="hint">
          Created {moment(created_at)} ·{" "}
          {expires_at ? `Expires ${moment(expires_at)}` : "Never expires"} · <code>{id}</code>
        </p>
      </div>
      <RowAction
        verb="Revoke"
        object={`${user}’s ${which}`}
        done={`${user}’s ${which} was revoked.`}
        act={() => adminApi.revokeToken(id)}
      >
        <p>It stops working at once, and cannot be brought back.</p>
        {isMine && !ask_only && (
          <p className="note warning">
            It is your own. If you signed in with it, you are signed out.
          </p>
        )}
      </RowAction>
    </li>
  );
}
