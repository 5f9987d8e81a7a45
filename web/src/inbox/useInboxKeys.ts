import { useEffect, useEffectEvent } from "react";
import { isTyping } from "../ui/keys";

const inCard = (selector: string) => document.querySelector<HTMLElement>(`.detail ${selector}`);

export function useInboxKeys(selectedId: string | undefined, move: (by: number) => void) {
  const onKey = useEffectEvent((event: KeyboardEvent) => {
    const row = selectedId ? document.getElementById(selectedId) : null;
    const target = event.target as Element;
    const onList = target === document.body || target.matches(".row");

    function action(): (() => void) | undefined {
      if (event.key === "Escape") return () => row?.focus();
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
        return onList && !event.repeat ? () => inCard("[type=submit]")?.click() : undefined;
      }
      if (isTyping(target) || event.ctrlKey || event.metaKey || event.altKey) return undefined;
      if (event.key === "j" || (event.key === "ArrowDown" && onList)) return () => move(1);
      if (event.key === "k" || (event.key === "ArrowUp" && onList)) return () => move(-1);
      if (event.key === "d") return () => inCard("[name=reason]")?.focus();
      if (event.key === "Enter" && target === row) {
        return () => (inCard("input:enabled") ?? inCard("[name=own]") ?? inCard("form"))?.focus();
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
