import type { KeyboardEvent } from "react";

/** An Enter that confirms an input method's candidate, or is held down, is not meant for us. */
export function isEnter(event: KeyboardEvent): boolean {
  // Safari ends the composition before this event, and marks it only by its key code.
  const composing = event.nativeEvent.isComposing || event.keyCode === 229;
  return event.key === "Enter" && !composing && !event.repeat;
}

export function isSubmitChord(event: KeyboardEvent): boolean {
  return isEnter(event) && (event.ctrlKey || event.metaKey);
}

export function isTyping(target: EventTarget | null): boolean {
  return target instanceof Element && target.matches("input, textarea, select");
}

export const MODIFIER = /Mac|iPhone|iPad/.test(navigator.userAgent) ? "⌘" : "Ctrl";
