import { useQuery } from "@tanstack/react-query";
import { useSearchParams } from "wouter";
import { queries } from "../api/queries";
import type { RequestQuery } from "../api/types";
import { RISKS } from "../requests/Badges";
import { KINDS } from "../requests/wording";

const FILTERS = ["type", "risk_level", "agent", "project", "status"];

/** The filters live in the URL, under the API's own names. */
export function useFilters() {
  const [params, setParams] = useSearchParams();
  const isHistory = params.get("view") === "history";
  const chosen = FILTERS.filter((name) => params.get(name)).map((name) => [name, params.get(name)]);
  const query: RequestQuery = {
    order: params.get("order") === "oldest" ? "oldest" : "newest",
    ...Object.fromEntries(chosen),
    ...(isHistory ? { settled: true } : { status: "pending" }),
  };

  function set(changes: Record<string, string>) {
    const merged = Object.entries({ ...Object.fromEntries(params), ...changes });
    setParams(
      merged.filter(([, value]) => value),
      { replace: true },
    );
  }

  return { params, query, isHistory, isFiltered: chosen.length > 0, set };
}

export function Filters() {
  const { params, isHistory, set } = useFilters();
  const agents = useQuery(queries.agents).data?.map(({ name }) => name) ?? [];

  function select(name: string, label: string, choices: [string, string][]) {
    return (
      <select
        aria-label={label}
        value={params.get(name) ?? ""}
        onChange={(event) => set({ [name]: event.target.value })}
      >
        {choices.map(([value, text]) => (
          <option key={value} value={value}>
            {text}
          </option>
        ))}
      </select>
    );
  }

  const risks = Object.entries(RISKS).map(([level, [text]]): [string, string] => [level, text]);
  return (
    <>
      <header className="page-header">
        <h1>Inbox</h1>
        <div className="tabs">
          <button
            type="button"
            aria-pressed={!isHistory}
            onClick={() => set({ view: "", status: "" })}
          >
            Waiting
          </button>
          <button type="button" aria-pressed={isHistory} onClick={() => set({ view: "history" })}>
            History
          </button>
        </div>
      </header>
      <div className="filters">
        {select("type", "Kind", [["", "Any kind"], ...Object.entries(KINDS)])}
        {select("risk_level", "Risk", [["", "Any risk"], ...risks])}
        {agents.length > 1 &&
          select("agent", "Agent", [
            ["", "Any agent"],
            ...agents.map((name): [string, string] => [name, name]),
          ])}
        {isHistory &&
          select("status", "Outcome", [
            ["", "Any outcome"],
            ["completed", "Answered"],
            ["expired", "Expired"],
            ["cancelled", "Cancelled"],
          ])}
        {select("order", "Order", [
          ["", "Newest"],
          ["oldest", "Oldest"],
        ])}
        <input
          type="search"
          aria-label="Project"
          placeholder="Project"
          value={params.get("project") ?? ""}
          onChange={(event) => set({ project: event.target.value })}
        />
      </div>
    </>
  );
}
