import { useInfiniteQuery } from "@tanstack/react-query";
import { Link } from "wouter";
import { api } from "../api/endpoints";
import { GrantSentence } from "../requests/grants/GrantSentence";
import { isolated } from "../ui/text/visible";
import { moment } from "../ui/time";
import { lists } from "./adminApi";
import { RowAction } from "./RowAction";
import { Section, useSearchText } from "./Section";

export function Grants() {
  const [q] = useSearchText();
  const list = useInfiniteQuery(lists.grants({ q }));
  return (
    <Section
      title="Grants"
      lead="Answers that are given again without asking. Search by tool, agent, project or user."
      empty="None."
      list={list}
    >
      {(grant) => {
        const which = `${isolated(grant.created_by)}’s grant for ${isolated(grant.tool_name)}`;
        return (
          <li key={grant.id}>
            <div className="grow">
              <GrantSentence grant={grant} />
              <Link href={`/inbox/${grant.request_id}`} className="hint">
                Given by {isolated(grant.created_by)}, {moment(grant.created_at)}
              </Link>
            </div>
            <RowAction
              verb="Revoke"
              object={which}
              done={`${which} was revoked.`}
              act={() => api.revoke("grants", grant.id)}
            >
              <GrantSentence grant={grant} />
              <p className="hint">Once it is revoked, it no longer answers for anyone.</p>
            </RowAction>
          </li>
        );
      }}
    </Section>
  );
}
