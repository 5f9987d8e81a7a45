import { isEnter } from "../ui/keys";

interface Props {
  reason: string;
  onChange(reason: string): void;
  onDeny(): void;
}

/** It goes with the answer, whether that is a yes or a no. */
export function CommentField({ reason, onChange, onDeny }: Props) {
  return (
    <div className="comment">
      <textarea
        name="reason"
        aria-label="Comment, or reason for denying"
        placeholder="Comment (optional)"
        dir="auto"
        rows={1}
        value={reason}
        onChange={(event) => onChange(event.target.value)}
        onKeyDown={(event) => {
          // Someone who is writing why not must never approve by the shortcut.
          if (!isEnter(event) || event.shiftKey) return;
          event.preventDefault();
          onDeny();
        }}
      />
      {reason && <p className="hint">It is sent with Approve or Deny. Enter denies.</p>}
    </div>
  );
}
