import {
  type InfiniteData,
  keepPreviousData,
  useInfiniteQuery,
  useQuery,
} from "@tanstack/react-query";
import { useState } from "react";
import { LISTED, queries, queryClient } from "../../api/queries";
import type { Conversation, Schemas } from "../../api/types";

type Page = Schemas["Page_ConversationView_"];

export const lastActive = (one: Conversation) => one.last_message_at ?? one.created_at;

/**
 * The list, or what a search finds. Only the list's first page is kept fresh, since a conversation
 * in which something happens moves up to it.
 */
export function useConversations(query: string) {
  const [hasScrolled, setScrolled] = useState(false);
  const recent = useQuery(queries.conversations);
  const paged = useInfiniteQuery({
    ...queries.conversationPages(query),
    enabled: hasScrolled || query !== "",
    placeholderData: query ? keepPreviousData : undefined,
    // For what was renamed or deleted in another tab.
    refetchOnWindowFocus: "always",
  });

  const pages = query || hasScrolled ? paged.data?.pages : undefined;
  const read = pages?.flatMap((page) => page.items);
  const first = query ? paged : recent;
  return {
    conversations: query
      ? read?.map((found) => freshened(found, recent.data))
      : recent.data && followedBy(recent.data, read ?? []),
    error: first.data ? null : first.error,
    refetch: first.refetch,
    more: {
      cursor: pages ? pages.at(-1)?.next_cursor : !query && recent.data?.next_cursor,
      isLoading: paged.isFetching,
      error: first.data ? paged.error : null,
      onLoad: () => (query || hasScrolled ? paged.fetchNextPage() : setScrolled(true)),
    },
  };
}

function freshened(found: Conversation, recent?: Page): Conversation {
  const fresh = recent?.items.find(({ id }) => id === found.id);
  return fresh ? { ...fresh, snippet: found.snippet } : found;
}

function followedBy({ items, next_cursor }: Page, readEarlier: Conversation[]): Conversation[] {
  const last = items.at(-1);
  if (!last || !next_cursor) return items;
  const shown = new Set(items.map(({ id }) => id));
  const end = Date.parse(lastActive(last));
  const isBeyond = (one: Conversation) => !shown.has(one.id) && Date.parse(lastActive(one)) <= end;
  return [...items, ...readEarlier.filter(isBeyond)];
}

/** For a rename or a deletion, so that the pages that are not kept fresh show it too. */
export function changeInLists(id: string, change: (listed: Conversation) => Conversation[]) {
  const changed = (page: Page) => ({
    ...page,
    items: page.items.flatMap((listed) => (listed.id === id ? change(listed) : listed)),
  });
  queryClient.setQueriesData<InfiniteData<Page>>(
    { queryKey: [LISTED] },
    (data) => data && { ...data, pages: data.pages.map(changed) },
  );
  queryClient.invalidateQueries({ queryKey: queries.conversations.queryKey });
}
