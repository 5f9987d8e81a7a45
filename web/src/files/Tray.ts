/** The files of a message that is being written. Each is uploaded as soon as it is added. */

import { api } from "../api/endpoints";
import { ApiError } from "../api/http";
import { newKey } from "../api/newKey";
import type { Attachment } from "../api/types";
import { readDraft, saveDraft } from "../ui/useDraft";
import { scaledDown } from "./scaleDown";

const MAX_FILES = 20;
// Those of a file that the server would refuse again.
const FINAL_STATUSES = [413, 415];

/** The id of the conversation to upload to, which may have to be made first. */
export type Destination = () => Promise<string>;

/** It is being uploaded until it has `stored` or `failure`. */
export interface TrayFile {
  key: string;
  name: string;
  size: number;
  /** Its size as it was chosen, if it has been scaled down. */
  scaledFrom?: number;
  /** Missing after a reload. */
  content?: Promise<File>;
  sentShare?: number;
  stored?: { attachment: Attachment; url: string };
  failure?: { message: string; isFinal: boolean };
}

export const isUploading = (file: TrayFile) => !file.stored && !file.failure;

const LOST = { message: "The page was reloaded. Remove it and attach it again.", isFinal: true };

export class Tray {
  files: TrayFile[];
  readonly #draftKey: string;
  readonly #listeners = new Set<() => void>();
  readonly #uploads = new Map<string, AbortController>();

  constructor(draftKey: string) {
    this.#draftKey = draftKey;
    this.files = readDraft(draftKey) ?? [];
  }

  subscribe = (listener: () => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  add(chosen: File[], destination: Destination) {
    for (const original of chosen) {
      const { name, size } = original;
      const key = newKey();
      this.set([...this.files, { key, name, size, content: readable(original).then(scaledDown) }]);
      this.upload(key, destination);
    }
  }

  /** For files that the conversation already has. */
  putBack(attachments: Attachment[], conversationId: string) {
    const back = attachments.map((attachment) => {
      const { id, name, size } = attachment;
      const url = api.attachmentUrl(conversationId, id);
      return { key: id, name, size, stored: { attachment, url } };
    });
    const isBack = ({ stored }: TrayFile) => back.some(({ key }) => key === stored?.attachment.id);
    this.set([...this.files.filter((file) => !isBack(file)), ...back]);
  }

  remove(keys: string[]) {
    for (const key of keys) this.#uploads.get(key)?.abort();
    this.set(this.files.filter(({ key }) => !keys.includes(key)));
  }

  /** Uploads them all again. Resolves once none is needed from where it was. */
  async moveTo(destination: Destination) {
    for (const { key, content, stored } of this.files) {
      if (!content && stored) this.#change(key, { content: downloaded(stored) });
      if (content || stored) this.upload(key, destination);
    }
    await Promise.allSettled(this.files.map(({ content }) => content));
  }

  async upload(key: string, destination: Destination) {
    const file = this.files.find((known) => known.key === key);
    if (!file?.content) return;
    this.#uploads.get(key)?.abort();
    const upload = new AbortController();
    const { signal } = upload;
    this.#uploads.set(key, upload);
    const others = this.files.filter((other) => other !== file && !other.failure);
    this.#change(key, { stored: undefined, failure: undefined, sentShare: 0 });
    try {
      const content = await file.content;
      if (others.length >= MAX_FILES) throw new Error(`A message may have ${MAX_FILES} files.`);
      const { name, size } = content;
      if (size !== file.size) this.#change(key, { name, size, scaledFrom: file.size });
      signal.throwIfAborted();
      const conversationId = await destination();
      const onProgress = (sentShare: number) => this.#change(key, { sentShare });
      const attachment = await api.attach(conversationId, content, { signal, onProgress });
      const url = api.attachmentUrl(conversationId, attachment.id);
      // The server gives the same file the same id, and a message would have it only once.
      if (this.files.some(({ stored }) => stored?.url === url)) this.remove([key]);
      else this.#change(key, { stored: { attachment, url } });
    } catch (error) {
      const isFinal = error instanceof ApiError && FINAL_STATUSES.includes(error.status);
      const failure = { message: (error as Error).message, isFinal };
      if (!signal.aborted) this.#change(key, { failure });
    } finally {
      if (!signal.aborted) this.#uploads.delete(key);
    }
  }

  set(files: TrayFile[]) {
    this.files = files;
    saveDraft(this.#draftKey, files.map(afterAReload));
    for (const listener of this.#listeners) listener();
  }

  #change(key: string, change: Partial<TrayFile>) {
    if (!this.files.some((file) => file.key === key)) return;
    this.set(this.files.map((file) => (file.key === key ? { ...file, ...change } : file)));
  }
}

/** One that the server does not have stays as a reminder, so that nothing goes without it. */
function afterAReload({ content: _, ...file }: TrayFile): TrayFile {
  return file.stored || file.failure?.isFinal ? file : { ...file, failure: LOST };
}

/** A dropped folder looks like a file, and its upload would fail as if the server were down. */
async function readable(file: File): Promise<File> {
  try {
    await (file.size ? file.slice(0, 1) : file).arrayBuffer();
    return file;
  } catch {
    throw new Error("It is a folder, or cannot be read.");
  }
}

async function downloaded({ attachment, url }: NonNullable<TrayFile["stored"]>): Promise<File> {
  const response = await fetch(url).catch(() => undefined);
  if (!response?.ok) throw new Error(LOST.message);
  return new File([await response.blob()], attachment.name, { type: attachment.media_type });
}
