import { Link } from "wouter";
import { useMe } from "../session/me";
import { Deliveries } from "./Deliveries";
import { Grants } from "./Grants";
import { Groups } from "./Groups";
import { Tokens } from "./Tokens";
import { Users } from "./Users";
import "./admin.css";

const SECTIONS = [
  { path: "users", label: "Users", Content: Users },
  { path: "groups", label: "Groups", Content: Groups },
  { path: "tokens", label: "Tokens", Content: Tokens },
  { path: "grants", label: "Grants", Content: Grants },
  { path: "deliveries", label: "Deliveries", Content: Deliveries },
] as const;

export function AdminPage({ section }: { section?: string }) {
  const { admin } = useMe();
  const current = SECTIONS.find(({ path }) => path === section) ?? SECTIONS[0];
  return (
    <>
      <header className="page-header">
        <h1>Admin</h1>
      </header>
      <div className="admin">
        {admin ? (
          <div className="column">
            <nav aria-label="Admin">
              {SECTIONS.map(({ path, label }) => (
                <Link
                  key={path}
                  href={`/admin/${path}`}
                  aria-current={path === current.path && "page"}
                >
                  {label}
                </Link>
              ))}
            </nav>
            <current.Content />
          </div>
        ) : (
          <p className="column hint">Only an admin can open this page.</p>
        )}
      </div>
    </>
  );
}
