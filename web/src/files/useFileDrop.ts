import { useEffect, useEffectEvent, useState } from "react";

type DragType = "dragstart" | "dragend" | "dragenter" | "dragover" | "dragleave" | "drop";

const hasFiles = (event: DragEvent) => event.dataTransfer?.types.includes("Files") === true;

/** Takes files that are dropped anywhere on the page. Returns whether some are held over it. */
export function useFileDrop(onDrop: (files: File[]) => void): boolean {
  const [isOver, setOver] = useState(false);
  const take = useEffectEvent(onDrop);

  useEffect(() => {
    const listening = new AbortController();
    let entered: EventTarget | null = null;
    let beganHere = false;

    function on(type: DragType, act: (event: DragEvent) => void) {
      addEventListener(type, act, { signal: listening.signal });
    }

    // A picture that is dragged within the chat also counts as a file.
    on("dragstart", () => {
      beganHere = true;
    });
    on("dragend", () => {
      beganHere = false;
    });
    on("dragenter", (event) => {
      entered = event.target;
      setOver(hasFiles(event) && !beganHere);
    });
    // The next element is entered before the last is left, unless the drag leaves the page.
    on("dragleave", (event) => {
      if (event.target === entered || !(entered as Node | null)?.isConnected) setOver(false);
    });
    on("dragover", (event) => hasFiles(event) && event.preventDefault());
    on("drop", (event) => {
      setOver(false);
      if (hasFiles(event)) {
        // Or the browser would leave the app to show the file.
        event.preventDefault();
        if (!beganHere) take([...(event.dataTransfer?.files ?? [])]);
      }
      beganHere = false;
    });
    return () => listening.abort();
  }, []);

  return isOver;
}
