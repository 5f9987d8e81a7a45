import { useInfiniteQuery } from "@tanstack/react-query";
import { Plus } from "lucide-react";
import { useState } from "react";
import { Link, useSearchParams } from "wouter";
import { useMe } from "../session/me";
import { isolated } from "../ui/text/visible";
import { type Account, adminApi, lists } from "./adminApi";
import { RowAction } from "./RowAction";
import { Section, useSearchText } from "./Section";
import { UserForm } from "./UserForm";

const GROUPS_SHOWN = 8;

export function Users() {
  const [q] = useSearchText();
  const group = useSearchParams()[0].get("group");
  const list = useInfiniteQuery(lists.users({ q, group }));
  const lead = group ? (
    <>
      The members of <strong>{isolated(group)}</strong>.{" "}
      <Link href="/admin/users">Show everyone</Link>
    </>
  ) : (
    "Everyone who can sign in. Their groups decide what they may approve."
  );
  return (
    <Section title="Users" lead={lead} action={<AddUser />} empty="Nobody." list={list}>
      {(user) => <UserRow key={user.name} user={user} />}
    </Section>
  );
}

function AddUser() {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button type="button" className="button primary" onClick={() => setOpen(true)}>
        <Plus /> Add user
      </button>
      {isOpen && <UserForm onClose={() => setOpen(false)} />}
    </>
  );
}

function UserRow({ user }: { user: Account }) {
  const [isEditing, setEditing] = useState(false);
  const isMe = useMe().name === user.name;
  const name = isolated(user.name);
  const addresses = [user.email, user.slack_id && `Slack ${isolated(user.slack_id)}`].filter(
    Boolean,
  );
  return (
    <li>
      <div className="grow">
        <p className="named">
          <strong>{name}</strong>
          {isMe && <span className="badge">You</span>}
          {user.admin && <span className="badge info">Admin</span>}
          {user.managed && <span className="badge">Identity provider</span>}
          {user.disabled && <span className="badge danger">Disabled</span>}
        </p>
        <GroupsOf user={user} />
        {addresses.length > 0 && <p className="hint">{addresses.join(" · ")}</p>}
      </div>
      <div className="actions">
        {!isMe && <StatusAction user={user} />}
        <button
          type="button"
          className="button small"
          aria-label={`Edit ${name}`}
          onClick={() => setEditing(true)}
        >
          Edit
        </button>
      </div>
      {isEditing && <UserForm user={user} onClose={() => setEditing(false)} />}
    </li>
  );
}

function GroupsOf({ user: { groups } }: { user: Account }) {
  if (groups.length === 0) return <p className="hint">In no group</p>;
  return (
    <p className="named hint">
      In{" "}
      {[...new Set(groups)].slice(0, GROUPS_SHOWN).map((group) => (
        <span key={group} className="group">
          {isolated(group)}{" "}
        </span>
      ))}
      {groups.length > GROUPS_SHOWN && `and ${groups.length - GROUPS_SHOWN} more`}
    </p>
  );
}

function StatusAction({ user }: { user: Account }) {
  const name = isolated(user.name);
  const act = () => adminApi.changeUser(user.name, { disabled: !user.disabled });
  return user.disabled ? (
    <RowAction verb="Enable" object={name} done={`${name} is enabled.`} act={act}>
      <p>They can sign in again. Their old tokens, votes and grants stay ended.</p>
    </RowAction>
  ) : (
    <RowAction verb="Disable" object={name} done={`${name} is disabled.`} act={act}>
      <p>They are shut out at once. Their tokens, sessions, open votes and grants end for good.</p>
    </RowAction>
  );
}
