import { useEffect, useEffectEvent } from "react";
import { isTyping } from "../ui/keys";
import type { Batch } from "./batch/useBatch";

const FIRST_ANSWER = ":is([name=choice], [name=own], .with-button input):enabled";
const inCard = (selector: string) => document.querySelector<HTMLElement>(`.detail ${selector}`);

export function useInboxKeys(
  selectedId: string | undefined,
  batch: Batch,
  move: (by: number) => void,
) {
  const onKey = useEffectEvent((event: KeyboardEvent) => {
    const row = selectedId ? document.getElementById(selectedId) : null;
    const target = event.target as Element;
    const onList = target === document.body || target.matches(".rows *, .batch-bar *");

    function action(): (() => void) | undefined {
      if (event.key === "Escape")
        return () => (batch.inReview ? inCard("[name=close]")?.click() : row?.focus());
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
        if (!onList || event.repeat) return undefined;
        // Someone who has ticked several means those, and not the one that is open.
        if (batch.picked.length > 0 && !batch.inReview) return batch.review;
        return () => inCard("[type=submit]")?.click();
      }
      if (
        (isTyping(target) && !target.matches(".list [type=checkbox]")) ||
        event.ctrlKey ||
        event.metaKey ||
        event.altKey
      )
        return undefined;
      if (event.key === "d") return () => inCard("[name=reason]")?.focus();
      if (batch.inReview) return undefined;
      if (event.key === "j" || (event.key === "ArrowDown" && onList)) return () => move(1);
      if (event.key === "k" || (event.key === "ArrowUp" && onList)) return () => move(-1);
      if (event.key === "x")
        return () =>
          batch.toggle(target.closest(".rows li")?.querySelector(".row")?.id ?? selectedId);
      if (event.key === "r") return batch.review;
      if (event.key === "Enter" && target === row) {
        return () => (inCard(FIRST_ANSWER) ?? inCard(".card-body"))?.focus();
      }
      return undefined;
    }

    const act = action();
    if (!act) return;
    event.preventDefault();
    act();
  });

  useEffect(() => {
    const listener = (event: KeyboardEvent) => onKey(event);
    addEventListener("keydown", listener);
    return () => removeEventListener("keydown", listener);
  }, []);
}
