import { notifications } from "./api";
import workerUrl from "./serviceWorker.js?url";

const SCOPE = new URL("assets/", document.baseURI).href;
const SUBSCRIBING_MS = 30_000;
const BLOCKED = "Notifications are blocked for this site. Allow them in the browser’s settings.";

/** Why this browser cannot be notified, if it cannot. */
export function obstacle(): string | null {
  if (!isSecureContext) return "Browsers allow notifications only over HTTPS.";
  if (!("serviceWorker" in navigator && "PushManager" in window)) {
    return "This browser cannot show notifications from a page.";
  }
  return null;
}

async function subscription(): Promise<PushSubscription | null> {
  if (obstacle()) return null;
  const registration = await navigator.serviceWorker.getRegistration(SCOPE);
  // Mounted in another app, a worker of that app's may cover this scope too.
  return registration?.scope === SCOPE ? registration.pushManager.getSubscription() : null;
}

/** As the server knows it, or null if it has no subscription. */
export async function thisBrowsersId(): Promise<string | null> {
  const endpoint = (await subscription())?.endpoint;
  if (!endpoint) return null;
  const hash = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(endpoint));
  return [...new Uint8Array(hash)].map((byte) => byte.toString(16).padStart(2, "0")).join("");
}

export async function subscribe(applicationServerKey: string): Promise<void> {
  // First, since some browsers ask only while the click is fresh.
  if ((await Notification.requestPermission()) !== "granted") throw new Error(BLOCKED);
  // One that is left over may be another user's, or for another key.
  await (await subscription())?.unsubscribe();
  const { pushManager } = await activeWorker();
  const made = await inTime(pushManager.subscribe({ userVisibleOnly: true, applicationServerKey }));
  await notifications.addBrowser({ ...made.toJSON(), label: browserName() });
}

/** For signing out: whoever sits here next must not see this user's requests. It never fails. */
export async function forgetThisBrowser(): Promise<void> {
  const id = await thisBrowsersId().catch(() => null);
  if (!id) return;
  // Either is enough to stop them.
  await Promise.allSettled([
    notifications.removeBrowser(id),
    subscription().then((found) => found?.unsubscribe()),
  ]);
}

async function activeWorker(): Promise<ServiceWorkerRegistration> {
  const registration = await navigator.serviceWorker.register(workerUrl, { scope: SCOPE });
  // `serviceWorker.ready` is only for a worker whose scope holds the page.
  const starting = registration.installing ?? registration.waiting;
  while (starting && !registration.active && starting.state !== "redundant") {
    await new Promise((changed) =>
      starting.addEventListener("statechange", changed, { once: true }),
    );
  }
  return registration;
}

/** A browser that cannot reach its push service may never answer. */
function inTime<T>(work: Promise<T>): Promise<T> {
  const late = new Error("The browser could not reach its push service.");
  const timeout = new Promise<never>((_, fail) => setTimeout(fail, SUBSCRIBING_MS, late));
  return Promise.race([work, timeout]);
}

function browserName(): string {
  const first = (names: Record<string, string>) =>
    Object.entries(names).find(([sign]) => navigator.userAgent.includes(sign))?.[1];
  const browser = first({ Edg: "Edge", Firefox: "Firefox", Chrome: "Chrome", Safari: "Safari" });
  const system = first({
    Android: "Android",
    iPhone: "iPhone",
    Mac: "macOS",
    Windows: "Windows",
    Linux: "Linux",
  });
  return [browser ?? "A browser", system].filter(Boolean).join(" on ");
}
