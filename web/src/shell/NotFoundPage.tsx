import { Link } from "wouter";

export function NotFoundPage() {
  return (
    <div className="centered">
      <div className="not-found">
        <h1>There is no such page</h1>
        <p className="hint">The link may be mistyped, or cut short.</p>
        <Link href="/" className="button">
          Start a chat
        </Link>
      </div>
    </div>
  );
}
