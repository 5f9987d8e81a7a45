import { BASE, call } from "../api/http";
import type { Schemas, User } from "../api/types";

const CALLBACK = `${BASE}/sign-in/callback`;
// Each tab has a store of its own, so two tabs can sign in at once.
const KEY = `sayso.sign-in:${BASE}`;

interface Trip {
  attempt: string;
  /** The page that was asked for. It never leaves this tab, so no link can choose another. */
  page: string;
}

export const isBackFromProvider = () => location.pathname === CALLBACK;

export async function leaveForProvider() {
  const { url, attempt } = await call<Schemas["Departure"]>("POST", "/session/provider/begin");
  sessionStorage.setItem(KEY, JSON.stringify({ attempt, page: location.href } satisfies Trip));
  location.assign(url);
}

/** Puts the page that was asked for back in the address bar first, so a second try ends there too. */
export async function returnFromProvider(): Promise<User> {
  const reply = Object.fromEntries(new URLSearchParams(location.search));
  const trip: Trip | null = JSON.parse(sessionStorage.getItem(KEY) ?? "null");
  sessionStorage.removeItem(KEY);
  history.replaceState(null, "", trip?.page ?? `${BASE}/`);
  if (!trip) throw new Error("This sign-in was begun in another tab, or is over. Try again.");
  return call<User>("POST", "/session/provider/finish", {
    body: { attempt: trip.attempt, reply } satisfies Schemas["Return"],
  });
}
