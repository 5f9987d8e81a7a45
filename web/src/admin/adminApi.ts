import { infiniteQueryOptions, keepPreviousData, useMutation } from "@tanstack/react-query";
import { call } from "../api/http";
import { queryClient } from "../api/queries";
import type { Schemas } from "../api/types";

export type Account = Schemas["AccountView"];

const ADMIN = "admin";

type Query = Record<string, string | null>;

function list<Item>(path: string) {
  return (query: Query) =>
    infiniteQueryOptions({
      queryKey: [ADMIN, path, query],
      queryFn: ({ pageParam: cursor }) =>
        call<{ items: Item[]; next_cursor: string | null }>("GET", path, {
          query: { ...query, cursor },
        }),
      initialPageParam: null as string | null,
      getNextPageParam: (page) => page.next_cursor,
      // The rows stay while a search is being typed.
      placeholderData: keepPreviousData,
    });
}

export const lists = {
  users: list<Account>("/v1/admin/users"),
  groups: list<Schemas["Group"]>("/v1/admin/groups"),
  tokens: list<Schemas["TokenView"]>("/v1/tokens"),
  grants: list<Schemas["GrantView"]>("/v1/grants"),
  deliveries: list<Schemas["DeliveryView"]>("/v1/webhooks/deliveries"),
};

export const adminApi = {
  addUser: (body: Schemas["NewUser"]) => call<Account>("POST", "/v1/admin/users", { body }),
  changeUser: (name: string, body: Schemas["UserChanges"]) =>
    call<Account>("PATCH", `/v1/admin/users/${encodeURIComponent(name)}`, { body }),
  createToken: (body: Schemas["NewToken"]) =>
    call<Schemas["CreatedToken"]>("POST", "/v1/admin/tokens", { body }),
  revokeToken: (id: string) =>
    call<void>("DELETE", `/v1/tokens/${id}`, { query: { unless_last: true } }),
  retryDelivery: (id: string) => call<unknown>("POST", `/v1/webhooks/deliveries/${id}/retry`),
};

/** A change, after which the lists are read again whether it worked or not. */
export function useChange<Given, Result>(
  mutationFn: (given: Given) => Promise<Result>,
  onSuccess: (result: Result) => void,
) {
  return useMutation({
    mutationFn,
    onSuccess,
    onSettled: () => void queryClient.invalidateQueries({ queryKey: [ADMIN] }),
    // A result may be a token.
    gcTime: 0,
  });
}
