import { infiniteQueryOptions, keepPreviousData } from "@tanstack/react-query";
import { api } from "../api/endpoints";
import { call } from "../api/http";
import type { Schemas } from "../api/types";

export type Filter = Record<string, string>;

const WHOLE = { with_accounts: "true" };

/** Not live: in a busy tenant, rows would move while they are being read. */
export const entries = (filter: Filter) =>
  infiniteQueryOptions({
    queryKey: ["audit", filter],
    queryFn: ({ pageParam }) =>
      call<Schemas["Page_AuditView_"]>("GET", "/v1/audit", {
        query: { ...filter, ...WHOLE, order: "newest", cursor: pageParam },
      }),
    initialPageParam: null as string | null,
    getNextPageParam: (page) => page.next_cursor,
    placeholderData: keepPreviousData,
  });

export function exportPath(filter: Filter, format: "csv" | "jsonl"): string {
  return `${api.auditExportPath}?${new URLSearchParams({ ...filter, ...WHOLE, format })}`;
}

export function pagePath(filter: Filter): string {
  return `/audit?${new URLSearchParams(filter)}`;
}
