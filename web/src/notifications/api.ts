import { infiniteQueryOptions, queryOptions } from "@tanstack/react-query";
import { call } from "../api/http";
import type { Schemas } from "../api/types";

export type Preferences = Schemas["PreferencesView"];
export type Channel = Schemas["ChannelView"];

const OWN = "/v1/me/notifications";
const FAILED = "/v1/notices/failed";

export const notifications = {
  choose: (body: Schemas["NotificationChoices"]) => call<Preferences>("PATCH", OWN, { body }),
  sendTest: (channel: string) => call<Preferences>("POST", `${OWN}/test`, { body: { channel } }),
  addBrowser: (body: PushSubscriptionJSON & { label: string }) =>
    call<Schemas["BrowserView"]>("POST", `${OWN}/browsers`, { body }),
  removeBrowser: (id: string) => call<void>("DELETE", `${OWN}/browsers/${encodeURIComponent(id)}`),
  retry: (id: string) => call<unknown>("POST", `${FAILED}/${encodeURIComponent(id)}/retry`),
  retryAll: () => call<unknown>("POST", `${FAILED}/retry`),
};

export const preferencesQuery = queryOptions({
  queryKey: ["notifications"],
  queryFn: () => call<Preferences>("GET", OWN),
  refetchInterval: ({ state }) =>
    state.data?.channels.some((channel) => channel.test?.status === "pending") ? 1000 : false,
});

export const failedQuery = infiniteQueryOptions({
  queryKey: ["failed notices"],
  queryFn: ({ pageParam }) =>
    call<Schemas["Page_FailedNotice_"]>("GET", FAILED, { query: { cursor: pageParam } }),
  initialPageParam: null as string | null,
  getNextPageParam: (page) => page.next_cursor,
  // No event says that a notice has failed.
  refetchInterval: 5000,
});

const LABELS: Record<string, string> = { email: "E-mail", slack: "Slack", browser: "Browser" };

export const labelOf = (channel: string) => LABELS[channel] ?? channel;
