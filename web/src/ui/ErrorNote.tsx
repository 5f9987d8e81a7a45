import { CircleAlert } from "lucide-react";
import { Phrase } from "./text/Text";

interface Props {
  error: Error | null;
  lead?: string;
  onRetry?(): void;
}

export function ErrorNote({ error, lead, onRetry }: Props) {
  if (!error) return null;
  return (
    <div className="note danger" role="alert">
      <CircleAlert />
      <p>
        {lead && <strong>{lead} </strong>}
        <Phrase>{error.message}</Phrase>
      </p>
      {onRetry && (
        <button type="button" className="button small" onClick={() => onRetry()}>
          Try again
        </button>
      )}
    </div>
  );
}
