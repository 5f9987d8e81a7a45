import { Check, Copy } from "lucide-react";
import { useEffect, useState } from "react";

const NOTICE_MS = 2000;

async function copy(text: string): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // Plain HTTP has no `navigator.clipboard`.
    const fill = (event: ClipboardEvent) => {
      event.preventDefault();
      event.clipboardData?.setData("text/plain", text);
    };
    document.addEventListener("copy", fill);
    const isCopied = document.execCommand("copy");
    document.removeEventListener("copy", fill);
    return isCopied;
  }
}

export function CopyButton({ text, label }: { text: string; label: string }) {
  const [isCopied, setCopied] = useState<boolean>();
  useEffect(() => {
    if (isCopied === undefined) return;
    const timer = setTimeout(() => setCopied(undefined), NOTICE_MS);
    return () => clearTimeout(timer);
  }, [isCopied]);
  return (
    <button
      type="button"
      className="icon-button small"
      aria-label={isCopied === undefined ? label : isCopied ? "Copied" : "Not copied"}
      title={label}
      onClick={async () => setCopied(await copy(text))}
    >
      {isCopied ? <Check className="success" /> : <Copy />}
      {isCopied === false && <small className="danger">Not copied</small>}
    </button>
  );
}
