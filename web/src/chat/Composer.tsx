import { useQuery } from "@tanstack/react-query";
import { ArrowUp, LoaderCircle, Square } from "lucide-react";
import { useEffect } from "react";
import { queries } from "../api/queries";
import type { OnBusy } from "../api/types";
import { AttachButton, inWords } from "../files/AttachButton";
import { FileChips } from "../files/FileChips";
import { pastedFiles } from "../files/pastedFiles";
import { useFileDrop } from "../files/useFileDrop";
import type { TrayControls } from "../files/useTray";
import { isEnter } from "../ui/keys";
import { useSendAfterUploads } from "./useSendAfterUploads";

interface Props {
  agent: string;
  text: string;
  tray: TrayControls;
  isSending: boolean;
  onChange(text: string): void;
  onSend(onBusy: OnBusy): void;
  /** Given while a turn is under way. */
  onStop?(): void;
}

export function focusComposer() {
  // On a touch screen this would throw the keyboard over the page.
  if (!matchMedia("(pointer: fine)").matches) return;
  document.querySelector<HTMLElement>(".composer textarea")?.focus();
}

export function Composer({ agent, text, tray, isSending, onChange, onSend, onStop }: Props) {
  const kinds = useQuery(queries.agents).data?.find(({ name }) => name === agent)?.accepts ?? [];
  const { send, isHeld, callOff } = useSendAfterUploads(tray, onSend);
  const isEmpty = text.trim() === "" && tray.files.length === 0;
  const canSend = !isEmpty && !isSending && !isHeld && !tray.hasFailure;
  const isDragging = useFileDrop(attach);
  const notice = noticeOn(tray, isHeld);

  useEffect(focusComposer, []);

  function attach(files: File[]) {
    if (isSending) return;
    tray.add(files);
    focusComposer();
  }

  return (
    <form
      className="composer"
      onSubmit={(event) => {
        event.preventDefault();
        if (canSend) send("queue");
      }}
    >
      {isDragging && (
        <div className="drop-target">
          {kinds.length > 0 ? `Drop ${inWords(kinds)} to attach them` : `${agent} takes no files`}
        </div>
      )}
      <FileChips
        files={tray.files}
        isLocked={isSending}
        onRetry={(key) => {
          tray.retry(key);
          focusComposer();
        }}
        onRemove={(key) => {
          callOff();
          tray.remove(key);
          focusComposer();
        }}
      />
      <p className={isHeld || tray.hasFailure ? "hint" : "visually-hidden"} aria-live="polite">
        {notice}
      </p>
      {kinds.length > 0 && <AttachButton kinds={kinds} disabled={isSending} onChoose={attach} />}
      <textarea
        aria-label="Message"
        dir="auto"
        placeholder={onStop ? "Queue a message…" : "Write a message…"}
        rows={1}
        value={text}
        readOnly={isSending}
        onChange={(event) => {
          callOff();
          onChange(event.target.value);
        }}
        onPaste={(event) => {
          const files = pastedFiles(event.clipboardData);
          if (files.length === 0) return;
          event.preventDefault();
          attach(files);
        }}
        onKeyDown={(event) => {
          if (!isEnter(event) || event.shiftKey) return;
          event.preventDefault();
          event.currentTarget.form?.requestSubmit();
        }}
      />
      <div className="actions">
        {onStop && canSend && (
          <button type="button" className="button small" onClick={() => send("interrupt")}>
            Interrupt and send
          </button>
        )}
        {onStop && (
          <button type="button" className="button small" onClick={onStop}>
            <Square className="filled" /> Stop
          </button>
        )}
        <button
          type="submit"
          className="button primary round"
          aria-label="Send"
          disabled={!canSend}
        >
          {isHeld ? <LoaderCircle className="spin" /> : <ArrowUp />}
        </button>
      </div>
    </form>
  );
}

function noticeOn({ files, hasFailure, isUploading }: TrayControls, isHeld: boolean): string {
  if (hasFailure) return "To send, remove what could not be attached.";
  if (isHeld) return "It will be sent once the files are uploaded.";
  if (files.length === 0) return "";
  const count = files.length === 1 ? "1 file" : `${files.length} files`;
  return isUploading ? `Uploading ${count}.` : `${count} attached.`;
}
