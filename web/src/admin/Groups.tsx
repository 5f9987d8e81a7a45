import { useInfiniteQuery } from "@tanstack/react-query";
import { Link } from "wouter";
import { isolated } from "../ui/text/visible";
import { lists } from "./adminApi";
import { Section, useSearchText } from "./Section";

export function Groups() {
  const [q] = useSearchText();
  const list = useInfiniteQuery(lists.groups({ q }));
  return (
    <Section
      title="Groups"
      lead="A group exists while someone is in it. Edit a user to move them in or out."
      empty="Nobody is in a group."
      list={list}
    >
      {({ name, size, members }) => (
        <li key={name}>
          <div className="grow">
            <p className="named">
              <Link href={`/admin/users?${new URLSearchParams({ group: name })}`}>
                <strong>{isolated(name)}</strong>
              </Link>
              <span className="badge">
                {size.toLocaleString()} {size === 1 ? "member" : "members"}
              </span>
            </p>
            <p className="hint">
              {members.map(isolated).join(", ")}
              {size > members.length && ` and ${(size - members.length).toLocaleString()} more`}
            </p>
          </div>
        </li>
      )}
    </Section>
  );
}
