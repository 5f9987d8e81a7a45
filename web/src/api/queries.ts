import {
  infiniteQueryOptions,
  MutationCache,
  QueryCache,
  QueryClient,
  queryOptions,
} from "@tanstack/react-query";
import { api } from "./endpoints";
import { ApiError, mayPass } from "./http";
import type { RequestQuery, User } from "./types";

/** Queries under this key are read again whenever the server says that something changed. */
export const LIVE = "live";
/** Pages of conversations, which are too many for that. */
export const LISTED = "listed";

const isSignedOut = (error: unknown) => error instanceof ApiError && error.status === 401;

function onError(error: Error) {
  if (isSignedOut(error)) setUser(null);
}

export const queryClient = new QueryClient({
  queryCache: new QueryCache({ onError }),
  mutationCache: new MutationCache({ onError }),
  defaultOptions: {
    // "always": a browser that thinks it is offline should fail visibly, not wait in silence.
    queries: { networkMode: "always", retry: (tries, error) => tries < 1 && mayPass(error) },
    mutations: { networkMode: "always" },
  },
});

/** Nothing that one user read stays in memory for the next. */
export function setUser(user: User | null) {
  queryClient.setQueryData(queries.me.queryKey, user);
  queryClient.removeQueries({ predicate: (query) => query.queryKey[0] !== "me" });
}

const paged = {
  initialPageParam: null as string | null,
  getNextPageParam: (page: { next_cursor: string | null }) => page.next_cursor,
};

const readOnce = { staleTime: Number.POSITIVE_INFINITY, gcTime: 0 };

export const queries = {
  me: queryOptions({
    queryKey: ["me"],
    queryFn: () => api.me().catch((error) => (isSignedOut(error) ? null : Promise.reject(error))),
  }),
  agents: queryOptions({ queryKey: ["agents"], queryFn: async () => (await api.agents()).items }),
  count: queryOptions({ queryKey: [LIVE, "count"], queryFn: api.count }),
  conversations: queryOptions({
    queryKey: [LIVE, "conversations"],
    queryFn: () => api.conversations({ limit: 25 }),
  }),
  conversationPages: (q: string) =>
    infiniteQueryOptions({
      queryKey: [LISTED, q],
      queryFn: ({ pageParam }) => api.conversations({ cursor: pageParam, q: q || null }),
      ...paged,
      ...readOnce,
    }),
  newestPage: (id: string) =>
    queryOptions({ queryKey: ["history", id], queryFn: () => api.history(id), ...readOnce }),
  conversation: (id: string) =>
    queryOptions({ queryKey: [LIVE, "conversation", id], queryFn: () => api.conversation(id) }),
  requests: (query: RequestQuery) =>
    infiniteQueryOptions({
      queryKey: [LIVE, "requests", query],
      queryFn: ({ pageParam }) => api.requests({ ...query, cursor: pageParam }),
      ...paged,
    }),
  audit: (id: string) =>
    queryOptions({ queryKey: [LIVE, "audit", id], queryFn: () => api.audit(id) }),
  grants: infiniteQueryOptions({
    queryKey: [LIVE, "grants"],
    queryFn: ({ pageParam }) => api.grants(pageParam),
    ...paged,
  }),
  secrets: infiniteQueryOptions({
    queryKey: [LIVE, "secrets"],
    queryFn: ({ pageParam }) => api.secrets(pageParam),
    ...paged,
  }),
  runbooks: infiniteQueryOptions({
    queryKey: ["runbooks"],
    queryFn: ({ pageParam }) => api.runbooks(pageParam),
    ...paged,
  }),
  schedules: infiniteQueryOptions({
    queryKey: [LIVE, "schedules"],
    queryFn: ({ pageParam }) => api.schedules(pageParam),
    ...paged,
  }),
  runs: infiniteQueryOptions({
    queryKey: [LIVE, "runs"],
    queryFn: ({ pageParam }) => api.runs(pageParam),
    ...paged,
  }),
  run: (id: string) => queryOptions({ queryKey: [LIVE, "run", id], queryFn: () => api.run(id) }),
  steps: (id: string, job: string, under: string) =>
    infiniteQueryOptions({
      queryKey: [LIVE, "run", id, job, under],
      queryFn: ({ pageParam }) => api.steps(id, job, under, pageParam),
      ...paged,
    }),
  request: (id: string) =>
    queryOptions({ queryKey: [LIVE, "request", id], queryFn: () => api.request(id) }),
};
