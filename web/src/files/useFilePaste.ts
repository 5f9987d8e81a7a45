import { useEffect, useEffectEvent } from "react";

/** Takes files that are pasted anywhere on the page. */
export function useFilePaste(onPaste: (files: File[]) => void) {
  const take = useEffectEvent((event: ClipboardEvent) => {
    const files = event.clipboardData ? pastedFiles(event.clipboardData) : [];
    if (files.length === 0) return;
    event.preventDefault();
    onPaste(files);
  });
  useEffect(() => {
    document.addEventListener("paste", take);
    return () => document.removeEventListener("paste", take);
  }, []);
}

/** None if the paste is text. A spreadsheet copies its cells both as text and as a picture. */
function pastedFiles(clipboard: DataTransfer): File[] {
  const files = [...clipboard.files];
  const lines = clipboard.getData("text/plain").split(/[\r\n]+/);
  // A file manager adds the names or paths of the files that it copies.
  const namesAFile = (line: string) =>
    line.startsWith("file://") || files.some(({ name }) => line.split(/[/\\]/).at(-1) === name);
  return lines.every((line) => !line.trim() || namesAFile(line)) ? files : [];
}
