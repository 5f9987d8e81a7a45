import { useEffect, useState } from "react";
import type { Span } from "./spans";

const MAX_CHARS = 100_000;
// A grammar can take minutes over a text that is made for it. Only a worker can be stopped.
const TIMEOUT_MS = 2000;
const NONE: Span[] = [];

let started: Promise<Worker> | undefined;
let queue: Promise<unknown> = Promise.resolve();

function reply<T>(worker: Worker, withinMs: number): Promise<T> {
  let timer: number;
  return new Promise<T>((resolve, reject) => {
    timer = setTimeout(reject, withinMs);
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = (event) => {
      event.preventDefault();
      reject();
    };
  })
    .catch(() => {
      worker.terminate();
      started = undefined;
      throw new Error("The highlighter did not answer.");
    })
    .finally(() => clearTimeout(timer));
}

async function start(): Promise<Worker> {
  const worker = new Worker(new URL("./highlighter.worker.ts", import.meta.url));
  await reply(worker, 30_000);
  return worker;
}

async function tokensOf(text: string, language: string): Promise<Span[]> {
  started ??= start();
  const worker = await started;
  worker.postMessage({ text, language });
  return reply(worker, TIMEOUT_MS);
}

/** The syntax of a text, once it is known. Until then, or if it never is, the text is plain. */
export function useTokens(text: string, language?: string | null): Span[] {
  const [found, setFound] = useState({ text, tokens: NONE });
  useEffect(() => {
    if (!language || !text || text.length > MAX_CHARS) return;
    let isWanted = true;
    queue = queue.then(async () => {
      const tokens = isWanted ? await tokensOf(text, language).catch(() => NONE) : NONE;
      if (isWanted) setFound({ text, tokens });
    });
    return () => {
      isWanted = false;
    };
  }, [text, language]);
  // Code that is being streamed keeps the colours that it has.
  return language && text.startsWith(found.text) ? found.tokens : NONE;
}
