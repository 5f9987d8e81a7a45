import { parseJson } from "./json";
import type { Problem } from "./types";

const TIMEOUT_MS = 20_000;

/** The path that Sayso is mounted at; empty at the root. */
export const BASE = new URL(document.baseURI).pathname.replace(/\/$/, "");

export class ApiError extends Error {
  /** 0 when there was no reply. */
  readonly status: number;
  readonly problem?: Problem;

  constructor(status: number, problem?: Problem) {
    // A proxy refuses a large body in words of its own.
    const bare = status === 413 ? "It is too large to upload." : "The server cannot be reached.";
    super(problem?.detail ?? bare);
    this.status = status;
    this.problem = problem;
  }
}

export function mayPass(error: unknown): boolean {
  return error instanceof ApiError && (error.status === 0 || error.status >= 500);
}

let clockOffsetMs = 0;

/** Deadlines are the server's, and this computer's clock may be wrong. */
export function serverNow(): number {
  return Date.now() + clockOffsetMs;
}

function noteClock(response: Response) {
  const offset = Date.parse(response.headers.get("Date") ?? "") - Date.now();
  // The header is only good to a second or two.
  if (!Number.isNaN(offset)) clockOffsetMs = Math.abs(offset) > 3000 ? offset : 0;
}

interface Options {
  query?: Record<string, string | number | boolean | null | undefined>;
  body?: unknown;
  headers?: Record<string, string>;
}

export async function call<T>(method: string, path: string, options: Options = {}): Promise<T> {
  const url = new URL(BASE + path, location.origin);
  for (const [name, value] of Object.entries(options.query ?? {})) {
    if (value != null) url.searchParams.set(name, String(value));
  }
  let response: Response;
  let text: string;
  try {
    response = await fetch(url, {
      method,
      headers: { "Content-Type": "application/json", ...options.headers },
      body: JSON.stringify(options.body),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    text = await response.text();
  } catch {
    throw new ApiError(0);
  }
  noteClock(response);
  if (response.ok) return (text ? parseJson(text) : undefined) as T;
  throw refusal(response.status, response.headers.get("Content-Type"), text);
}

export function refusal(status: number, contentType: string | null, text: string): ApiError {
  const isProblem = contentType === "application/problem+json";
  return new ApiError(status, isProblem ? (parseJson(text) as Problem) : undefined);
}
