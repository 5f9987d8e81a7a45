import { Paperclip } from "lucide-react";
import { useRef } from "react";
import type { FileKind } from "../api/types";

const KINDS: Record<FileKind, { words: string; types: string }> = {
  image: { words: "images", types: "image/png,image/jpeg,image/gif,image/webp" },
  pdf: { words: "PDFs", types: "application/pdf" },
  text: { words: "text files", types: "" },
};

export function inWords(kinds: FileKind[]): string {
  const words = kinds.map((kind) => KINDS[kind].words);
  return new Intl.ListFormat("en-GB", { type: "disjunction" }).format(words);
}

interface Props {
  kinds: FileKind[];
  disabled: boolean;
  onChoose(files: File[]): void;
}

export function AttachButton({ kinds, disabled, onChoose }: Props) {
  const picker = useRef<HTMLInputElement>(null);
  // Text goes by any name, so no filter would let all of it through.
  const types = kinds.includes("text") ? undefined : kinds.map((kind) => KINDS[kind].types).join();
  return (
    <>
      <button
        type="button"
        className="icon-button"
        aria-label="Attach files"
        title={`Attach ${inWords(kinds)}`}
        disabled={disabled}
        onClick={() => picker.current?.click()}
      >
        <Paperclip />
      </button>
      <input
        ref={picker}
        type="file"
        accept={types}
        multiple
        hidden
        onChange={({ target }) => {
          onChoose([...(target.files ?? [])]);
          // Or choosing the same file again would be no change.
          target.value = "";
        }}
      />
    </>
  );
}
