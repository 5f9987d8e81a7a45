import { ApiError, BASE, refusal } from "./http";
import { parseJson } from "./json";

// A large file on a slow line may take any time, so it is silence that counts as a failure.
const SILENCE_MS = 60_000;

export interface UploadWatch {
  signal: AbortSignal;
  /** From 0 to 1. */
  onProgress(share: number): void;
}

/** Not by `fetch`, which does not tell how much has been sent. */
export function upload<T>(path: string, file: File, watch: UploadWatch): Promise<T> {
  const request = new XMLHttpRequest();
  let timer: number | undefined;

  function expectProgress() {
    clearTimeout(timer);
    timer = setTimeout(() => request.abort(), SILENCE_MS);
  }

  return new Promise((resolve, reject) => {
    watch.signal.throwIfAborted();
    watch.signal.addEventListener("abort", () => request.abort());
    request.upload.onprogress = ({ loaded, total }) => {
      expectProgress();
      if (total) watch.onProgress(loaded / total);
    };
    request.onloadend = () => {
      clearTimeout(timer);
      const { status, responseText } = request;
      if (status === 201) resolve(parseJson(responseText) as T);
      else if (status === 0) reject(new ApiError(0));
      else reject(refusal(status, request.getResponseHeader("Content-Type"), responseText));
    };
    const form = new FormData();
    form.set("file", file);
    request.open("POST", BASE + path);
    request.send(form);
    expectProgress();
  });
}
