import { ArrowDown } from "lucide-react";
import { type ReactNode, useState } from "react";
import { isSubmitChord, isTyping } from "../../ui/keys";
import { useArmed } from "../useSettle";
import type { Seen } from "./useSeen";

/** The part of a card that scrolls. */
export function Scroller({ seen, children }: { seen: Seen; children: ReactNode }) {
  return (
    <>
      {/* biome-ignore lint/a11y: it scrolls, so a keyboard must reach it */}
      <div className="card-body" role="group" aria-label="Details" tabIndex={0} ref={seen.scroller}>
        {children}
      </div>
      {/* It has a row of its own, so that it covers nothing. */}
      {seen.rest !== "none" && (
        <p className={`more-below ${seen.rest}`} aria-hidden="true">
          More below
        </p>
      )}
    </>
  );
}

interface Props {
  seen: Seen;
  label: string;
  isReady: boolean;
}

/** A form's submit button. While a part has not been seen, it shows that part instead. */
export function SubmitOnceSeen({ seen, label, isReady }: Props) {
  const [presses, setPresses] = useState(0);
  // Someone who is pressing on through a long card must not approve it with one press too many.
  const isPausing = !useArmed(presses) && presses > 0;
  return (
    <>
      <span className="visually-hidden" role="status">
        {presses > 0 && (seen.isSeen ? "All of it has been shown." : `Part ${presses + 1}.`)}
      </span>
      <button
        type="submit"
        className="button primary"
        // Once it has been pressed it is not `disabled`, which would take the focus from it.
        aria-disabled={seen.isSeen && (isPausing || !isReady)}
        disabled={seen.isSeen && !isReady && presses === 0}
        aria-description={seen.isSeen ? undefined : `“${label}” comes once all has been shown.`}
        onClick={(event) => {
          if (!seen.isSeen || isPausing) event.preventDefault();
          if (seen.isSeen) return;
          seen.showNext();
          setPresses(presses + 1);
        }}
      >
        {seen.isSeen ? (
          label
        ) : (
          <>
            <ArrowDown /> Show the rest
          </>
        )}
      </button>
    </>
  );
}

interface FormProps {
  seen: Seen;
  onSubmit(): void;
  children: ReactNode;
}

export function AnswerForm({ seen, onSubmit, children }: FormProps) {
  return (
    <form
      className="card"
      noValidate
      autoComplete="off"
      onSubmit={(event) => {
        event.preventDefault();
        if (seen.isSeen) onSubmit();
      }}
      onKeyDown={(event) => {
        // A held Enter on the button would page through the card and then approve it.
        if (event.key === "Enter" && event.repeat && !isTyping(event.target))
          event.preventDefault();
        if (!isSubmitChord(event) || event.defaultPrevented) return;
        event.preventDefault();
        event.currentTarget.querySelector<HTMLElement>("[type=submit]")?.click();
      }}
    >
      {children}
    </form>
  );
}
