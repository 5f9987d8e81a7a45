import { useEffect, useState } from "react";

const LONGEST_TIMER = 2 ** 31 - 1;

/** Any of Sayso's interrupts: an approval, a question, or a form that is filled in elsewhere. */
export function Question({ interrupt, onAnswer, onExpiry }) {
  const { message, expiresAt, metadata, responseSchema } = interrupt;
  const fields = responseSchema?.properties ?? {};
  const asked = metadata.request.data;
  const [text, setText] = useState(fields.editedArgs ? JSON.stringify(asked.arguments) : "");
  const [answered, setAnswered] = useState(null);

  useEffect(() => {
    if (!expiresAt) return;
    const left = Math.max(Date.parse(expiresAt) - Date.now(), 0);
    const timer = setTimeout(onExpiry, Math.min(left + 1000, LONGEST_TIMER));
    return () => clearTimeout(timer);
  }, [expiresAt, onExpiry]);

  const answer = (payload) => {
    setAnswered(interrupt);
    onAnswer(payload);
  };
  const button = (label, payload, disabled = false) => (
    <button key={label} disabled={disabled} onClick={() => answer(payload)}>
      {label}
    </button>
  );
  const input = (label) => (
    <input aria-label={label} value={text} onChange={(event) => setText(event.target.value)} />
  );
  const editedArgs = fields.editedArgs && parsed(text);

  return (
    <fieldset className="card question" aria-label={message} disabled={answered === interrupt}>
      <pre>{message}</pre>
      {fields.editedArgs && input("Arguments")}
      {fields.approved && button("Approve", { approved: true, editedArgs }, editedArgs === null)}
      {fields.approved && button("Deny", { approved: false })}
      {asked.options?.map((option) => button(option.label, option.id))}
      {asked.allow_custom && input("Answer")}
      {asked.allow_custom && button("Answer", text, !text.trim())}
      {!responseSchema && button("Continue")}
    </fieldset>
  );
}

function parsed(json) {
  try {
    return JSON.parse(json);
  } catch {
    return null;
  }
}
