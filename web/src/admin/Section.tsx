import type { InfiniteData, UseInfiniteQueryResult } from "@tanstack/react-query";
import { CircleCheck } from "lucide-react";
import { createContext, type ReactNode, use, useEffect, useRef, useState } from "react";
import { useSearchParams } from "wouter";
import { ErrorNote } from "../ui/ErrorNote";
import { NextPage } from "../ui/NextPage";

const Announce = createContext<(done: string) => void>(() => {});

/** Says what the server has confirmed, above the section's list. */
export const useAnnounce = () => use(Announce);

/** What is searched for lives in the URL, under the API's own name. */
export function useSearchText() {
  const [params, setParams] = useSearchParams();
  const set = (q: string) =>
    setParams(
      Object.entries({ ...Object.fromEntries(params), q }).filter(([, value]) => value),
      { replace: true },
    );
  return [params.get("q") ?? "", set] as const;
}

interface Props<Item> {
  title: string;
  lead: ReactNode;
  /** Beside the search box. */
  action?: ReactNode;
  empty: string;
  list: UseInfiniteQueryResult<InfiniteData<{ items: Item[] }>>;
  children(item: Item): ReactNode;
}

export function Section<Item>({ title, lead, action, empty, list, children }: Props<Item>) {
  const [search, setSearch] = useSearchText();
  const [done, setDone] = useState("");
  const status = useRef<HTMLDivElement>(null);
  const items = list.data?.pages.flatMap((page) => page.items);

  // A row that has gone takes the focus with it, and the keyboard would start again from the top.
  useEffect(() => {
    const isLost = document.activeElement === document.body;
    if (done && list.data && isLost) status.current?.focus({ preventScroll: true });
  }, [done, list.data]);

  return (
    <Announce value={setDone}>
      <section aria-label={title}>
        <h2>{title}</h2>
        <p className="hint">{lead}</p>
        <div className="with-button">
          <input
            type="search"
            aria-label={`Search ${title.toLowerCase()}`}
            placeholder="Search"
            maxLength={200}
            value={search}
            onChange={(event) => setSearch(event.target.value)}
          />
          {action}
        </div>
        <div role="status" tabIndex={-1} ref={status}>
          {done && (
            <p className="note success">
              <CircleCheck /> {done}
            </p>
          )}
        </div>
        <ErrorNote error={list.error} onRetry={list.refetch} />
        <ul className="boxed lines" aria-busy={list.isPlaceholderData}>
          {items?.length === 0 && <li className="hint">{search ? "Nothing matches." : empty}</li>}
          {items?.map(children)}
        </ul>
        <NextPage of={list} />
      </section>
    </Announce>
  );
}
