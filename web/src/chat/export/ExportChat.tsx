import { useMutation } from "@tanstack/react-query";
import { Download, LoaderCircle } from "lucide-react";
import { api } from "../../api/endpoints";
import type { Conversation } from "../../api/types";
import { ErrorNote } from "../../ui/ErrorNote";
import { openedOn, withOlder } from "../pages";
import { asMarkdown } from "./asMarkdown";

const PAGE = 200;
// A file system allows 255 bytes.
const NAME_CHARS = 60;

async function save(conversation: Conversation) {
  const read = (cursor: string | null) => api.history(conversation.id, { cursor, limit: PAGE });
  let timeline = openedOn(await read(null));
  while (timeline.olderCursor) timeline = withOlder(timeline, await read(timeline.olderCursor));

  const words = conversation.title?.match(/[\p{L}\p{M}\p{N}]+/gu) ?? ["chat"];
  const file = new Blob([asMarkdown(conversation, timeline.turns)], { type: "text/markdown" });
  const link = document.createElement("a");
  link.download = `${[...words.join("-")].slice(0, NAME_CHARS).join("")}.md`;
  link.href = URL.createObjectURL(file);
  link.click();
  // Safari reads it only after its own question about the download.
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function ExportChat({ conversation }: { conversation: Conversation }) {
  const saving = useMutation({ mutationFn: () => save(conversation) });
  return (
    <>
      <ErrorNote error={saving.error} lead="Not exported." />
      <button
        type="button"
        className="icon-button"
        aria-label="Export as Markdown"
        title="Export as Markdown"
        onClick={() => saving.isPending || saving.mutate()}
      >
        {saving.isPending ? <LoaderCircle className="spin" /> : <Download />}
      </button>
    </>
  );
}
