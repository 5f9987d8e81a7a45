import { BASE } from "./http";
import { parseJson } from "./json";

const PING_MS = 10_000;
// A connection that a sleeping laptop or a proxy has dropped looks open, but goes quiet.
const SILENCE_MS = 25_000;
const LONGEST_BACKOFF_MS = 4_000;

interface Listener {
  /** Asked anew for each connection, so that it can resume. */
  path(): string;
  onFrame(frame: unknown): void;
  onState(connected: boolean): void;
}

/** Keeps a WebSocket open until the returned function is called. */
export function keepConnected(listener: Listener): () => void {
  let socket: WebSocket;
  let failures = 0;
  let timer: number;

  function after(ms: number, action: () => void) {
    clearTimeout(timer);
    timer = setTimeout(action, ms);
  }

  function open() {
    socket = new WebSocket(location.origin.replace(/^http/, "ws") + BASE + listener.path());
    after(SILENCE_MS, reopen);
    socket.onopen = () => {
      failures = 0;
      listener.onState(true);
    };
    socket.onmessage = (message) => {
      after(SILENCE_MS, reopen);
      listener.onFrame(parseJson(message.data));
    };
    socket.onclose = reopen;
  }

  function close() {
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    clearTimeout(timer);
  }

  function reopen() {
    close();
    listener.onState(false);
    const backoff = Math.min(LONGEST_BACKOFF_MS, 250 * 2 ** failures++);
    after(backoff * (0.5 + Math.random() / 2), open);
  }

  const pings = setInterval(() => {
    if (socket.readyState === WebSocket.OPEN) socket.send('{"type":"ping"}');
  }, PING_MS);
  addEventListener("online", reopen);
  open();

  return () => {
    removeEventListener("online", reopen);
    clearInterval(pings);
    close();
  };
}
