import { useQuery } from "@tanstack/react-query";
import { Download } from "lucide-react";
import { useSearchParams } from "wouter";
import { api } from "../api/endpoints";
import { queries } from "../api/queries";
import type { RequestQuery } from "../api/types";
import { RISKS } from "../requests/Badges";
import { KINDS } from "../requests/wording";

const FILTERS = ["type", "risk_level", "agent", "project", "status"];

const VIEWS = {
  waiting: { label: "For me", query: { awaiting_me: true }, empty: "Nothing is waiting for you." },
  open: { label: "All open", query: { status: "pending" }, empty: "Nothing is open." },
  history: { label: "History", query: { settled: true }, empty: "Nothing has been settled yet." },
} as const;

/** The filters live in the URL, under the API's own names. */
export function useFilters() {
  const [params, setParams] = useSearchParams();
  const view =
    (["open", "history"] as const).find((name) => name === params.get("view")) ?? "waiting";
  const chosen = FILTERS.filter((name) => params.get(name)).map((name) => [name, params.get(name)]);
  const query: RequestQuery = {
    order: params.get("order") === "oldest" ? "oldest" : "newest",
    ...Object.fromEntries(chosen),
    ...VIEWS[view].query,
  };

  function set(changes: Record<string, string>) {
    const merged = Object.entries({ ...Object.fromEntries(params), ...changes });
    setParams(
      merged.filter(([, value]) => value),
      { replace: true },
    );
  }

  return {
    params,
    query,
    view,
    set,
    emptyText: chosen.length > 0 ? "Nothing matches these filters." : VIEWS[view].empty,
  };
}

export function Filters() {
  const { params, view, set } = useFilters();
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
          {Object.entries(VIEWS).map(([name, { label }]) => (
            <button
              key={name}
              type="button"
              aria-pressed={view === name}
              onClick={() => set({ view: name === "waiting" ? "" : name, status: "" })}
            >
              {label}
            </button>
          ))}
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
        {view === "history" &&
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
        {view === "history" && (
          <a className="button small" href={api.auditExportPath} download>
            <Download /> Audit trail
          </a>
        )}
      </div>
    </>
  );
}
