import { Download } from "lucide-react";
import { createContext, use, useState } from "react";
import { api } from "../api/endpoints";
import type { Attachment } from "../api/types";
import { visible } from "../ui/Value";
import { fileSize } from "./fileSize";

/** The id of the conversation that serves the files beneath it. */
export const FilesOf = createContext("");

/** The files of a message or a call: images in place, and the others to download. */
export function FileList({ files }: { files?: Attachment[] | null }) {
  if (!files?.length) return null;
  const distinct = new Map(files.map((file) => [file.id, file]));
  return (
    <ul className="files" aria-label="Files">
      {[...distinct.values()].map((file) => (
        <SharedFile key={file.id} file={file} />
      ))}
    </ul>
  );
}

function SharedFile({ file }: { file: Attachment }) {
  const url = api.attachmentUrl(use(FilesOf), file.id);
  const [isBroken, setBroken] = useState(false);
  const name = visible(file.name);
  return (
    <li>
      {file.kind === "image" && !isBroken ? (
        <a className="picture" href={url} target="_blank" rel="noopener noreferrer" title={name}>
          <img src={url} alt={name} loading="lazy" onError={() => setBroken(true)} />
        </a>
      ) : (
        <a className="download" href={url} download={file.name} title={`Download ${name}`}>
          <span className="thumbnail">
            <Download />
          </span>
          <span className="file-text">
            <span className="label">{name}</span> <small>{fileSize(file.size)}</small>
          </span>
        </a>
      )}
      {file.unfit && <small>Not shown to the model: {file.unfit}.</small>}
    </li>
  );
}
