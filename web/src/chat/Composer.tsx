import { useQuery } from "@tanstack/react-query";
import { ArrowUp, LoaderCircle, Square } from "lucide-react";
import { useEffect, useRef } from "react";
import { queries } from "../api/queries";
import type { OnBusy } from "../api/types";
import { AttachButton, inWords } from "../files/AttachButton";
import { FileChips } from "../files/FileChips";
import { useFileDrop } from "../files/useFileDrop";
import { useFilePaste } from "../files/useFilePaste";
import type { TrayControls } from "../files/useTray";
import { isEnter, isSubmitChord } from "../ui/keys";
import { useHeldSend } from "./useHeldSend";

interface Props {
  agent: string;
  text: string;
  tray: TrayControls;
  /** The last message is on its way, and the next can be written. */
  isSending: boolean;
  onChange(text: string): void;
  onSend(onBusy: OnBusy): void;
  /** Given while a turn is under way. */
  onStop?(): void;
}

const isOnTouchScreen = () => matchMedia("(pointer: coarse)").matches;

export function focusComposer() {
  // On a touch screen this would throw the keyboard over the page.
  if (!matchMedia("(pointer: fine)").matches) return;
  document.querySelector<HTMLElement>(".composer textarea")?.focus();
}

export function Composer({ agent, text, tray, isSending, onChange, onSend, onStop }: Props) {
  const kinds = useQuery(queries.agents).data?.find(({ name }) => name === agent)?.accepts ?? [];
  const { send, isHeld, callOff } = useHeldSend(tray, isSending, onSend);
  const isEmpty = text.trim() === "" && (isSending || tray.files.length === 0);
  const canSend = !isEmpty && !isHeld && !tray.hasFailure;
  const isDragging = useFileDrop(attach);
  useFilePaste(attach);
  const waitsForFiles = isHeld && tray.isUploading;
  const notice = noticeOn(tray, waitsForFiles);

  const box = useRef<HTMLTextAreaElement>(null);
  useEffect(() => {
    // A draft is taken up at its end.
    box.current?.setSelectionRange(box.current.textLength, box.current.textLength);
    // Without a draft, a request that came with the page keeps the focus.
    if (box.current?.value || !document.activeElement?.closest(".dock")) focusComposer();
  }, []);

  function attach(files: File[]) {
    tray.add(files);
    focusComposer();
  }

  return (
    <form
      className="composer"
      onSubmit={(event) => {
        event.preventDefault();
        if (canSend) send("queue");
        focusComposer();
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
      <p
        className={waitsForFiles || tray.hasFailure ? "hint" : "visually-hidden"}
        aria-live="polite"
      >
        {notice}
      </p>
      {kinds.length > 0 && <AttachButton kinds={kinds} disabled={isSending} onChoose={attach} />}
      <textarea
        ref={box}
        aria-label="Message"
        dir="auto"
        placeholder={isSending ? "Sending…" : onStop ? "Queue a message…" : "Write a message…"}
        rows={1}
        value={text}
        onChange={(event) => {
          callOff();
          onChange(event.target.value);
        }}
        onKeyDown={(event) => {
          if (!isEnter(event) || event.shiftKey) return;
          // A keyboard on a screen has no Shift+Enter.
          if (isOnTouchScreen() && !isSubmitChord(event)) return;
          event.preventDefault();
          event.currentTarget.form?.requestSubmit();
        }}
      />
      <div className="actions">
        {onStop && canSend && (
          <button
            type="button"
            className="button small"
            onClick={() => {
              send("interrupt");
              focusComposer();
            }}
          >
            Interrupt and send
          </button>
        )}
        {onStop && (
          <button
            type="button"
            className="button small"
            onClick={({ detail: clicks }) => {
              // The second click of a double one would stop the queued turn too.
              if (clicks < 2) onStop();
              focusComposer();
            }}
          >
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
