import { isEnter } from "../ui/keys";

interface Props {
  reason: string;
  onChange(reason: string): void;
  onDeny(): void;
}

export function DenialReason({ reason, onChange, onDeny }: Props) {
  return (
    <textarea
      name="reason"
      aria-label="Reason for denying"
      placeholder="Reason for denying (optional)"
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
  );
}
