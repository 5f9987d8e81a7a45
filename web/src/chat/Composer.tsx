import { ArrowUp, Square } from "lucide-react";
import { useEffect, useRef } from "react";
import type { OnBusy } from "../api/types";
import { isEnter } from "../ui/keys";

interface Props {
  text: string;
  isSending: boolean;
  onChange(text: string): void;
  onSend(onBusy: OnBusy): void;
  /** Given while a turn is under way. */
  onStop?(): void;
}

export function Composer({ text, isSending, onChange, onSend, onStop }: Props) {
  const input = useRef<HTMLTextAreaElement>(null);
  const canSend = text.trim() !== "" && !isSending;

  useEffect(() => {
    // On a touch screen this would throw the keyboard over the page.
    if (matchMedia("(pointer: fine)").matches) input.current?.focus();
  }, []);

  return (
    <form
      className="composer"
      onSubmit={(event) => {
        event.preventDefault();
        if (canSend) onSend("queue");
      }}
    >
      <textarea
        ref={input}
        aria-label="Message"
        placeholder={onStop ? "Queue a message…" : "Write a message…"}
        rows={1}
        value={text}
        readOnly={isSending}
        onChange={(event) => onChange(event.target.value)}
        onKeyDown={(event) => {
          if (!isEnter(event) || event.shiftKey) return;
          event.preventDefault();
          event.currentTarget.form?.requestSubmit();
        }}
      />
      <div className="actions">
        {onStop && canSend && (
          <button type="button" className="button small" onClick={() => onSend("interrupt")}>
            Interrupt and send
          </button>
        )}
        {onStop && (
          <button type="button" className="button small" onClick={onStop}>
            <Square className="filled" /> Stop
          </button>
        )}
        <button
          type="submit"
          className="button primary round"
          aria-label="Send"
          disabled={!canSend}
        >
          <ArrowUp />
        </button>
      </div>
    </form>
  );
}
