import { RotateCcw, X } from "lucide-react";
import { visible } from "../ui/Value";
import { fileSize } from "./fileSize";
import { Thumbnail } from "./Thumbnail";
import { isUploading, type TrayFile } from "./Tray";

interface Props {
  files: TrayFile[];
  isLocked: boolean;
  onRetry(key: string): void;
  onRemove(key: string): void;
}

export function FileChips({ files, ...controls }: Props) {
  if (files.length === 0) return null;
  return (
    <ul className="chips" aria-label="Attached files">
      {files.map((file) => (
        <Chip key={file.key} file={file} {...controls} />
      ))}
    </ul>
  );
}

function Chip({ file, isLocked, onRetry, onRemove }: Omit<Props, "files"> & { file: TrayFile }) {
  const { key, failure, scaledFrom } = file;
  const name = visible(file.name);
  return (
    <li className={failure ? "chip failed" : "chip"}>
      <Thumbnail file={file} />
      <div className="file-text">
        <span className="label" title={name}>
          {name}
        </span>
        <small>
          {fileSize(file.size)}
          {scaledFrom !== undefined && ` · ${scaling(scaledFrom, file.size)}`}
          {isUploading(file) && " · Uploading…"}
        </small>
        {isUploading(file) && <progress aria-label={`Upload of ${name}`} value={file.sentShare} />}
        {failure && <Failure message={failure.message} />}
      </div>
      {failure && !failure.isFinal && (
        <button
          type="button"
          className="icon-button"
          aria-label={`Upload ${name} again`}
          title="Upload again"
          onClick={() => onRetry(key)}
        >
          <RotateCcw />
        </button>
      )}
      <button
        type="button"
        className="icon-button"
        aria-label={`Remove ${name}`}
        title="Remove"
        disabled={isLocked}
        onClick={() => onRemove(key)}
      >
        <X />
      </button>
    </li>
  );
}

/** One that had too many pixels may come out with more bytes. */
function scaling(before: number, after: number): string {
  return before > after ? `Scaled down from ${fileSize(before)}` : "Scaled down to fit";
}

// Among many chips, this one may be out of sight.
function reveal(element: HTMLElement | null) {
  element?.scrollIntoView({ block: "nearest" });
}

function Failure({ message }: { message: string }) {
  return (
    <p className="hint danger" role="alert" ref={reveal}>
      {message}
    </p>
  );
}
