import { useState } from "react";
import { useSearchParams } from "wouter";
import type { Filter } from "./api";
import { ACTIONS, CHANNELS, inWords } from "./wording";

const FIRST = { action: "Action", actor: "Done by", since: "From", until: "Before" };
const MORE = {
  tool_name: "Tool",
  agent: "Agent",
  project: "Project",
  owner: "Owner",
  channel: "Channel",
  request_id: "Request id",
  conversation_id: "Conversation id",
};
const CHOICES: Record<string, Record<string, string>> = { action: ACTIONS, channel: CHANNELS };

/** The filters live in the URL, under the API's own names. */
export function useAuditFilter(): [Filter, (filter: Filter) => void] {
  const [params, setParams] = useSearchParams();
  const chosen = [...params].filter(([name, value]) => value && (name in FIRST || name in MORE));
  const set = (filter: Filter) =>
    setParams(
      Object.entries(filter).filter(([, value]) => value),
      { replace: true },
    );
  return [Object.fromEntries(chosen), set];
}

export function AuditFilters() {
  const [filter, setFilter] = useAuditFilter();
  const [showsAll, setShowsAll] = useState(false);
  // One that is in use is never hidden, nor one that is being emptied.
  const shown = Object.entries({ ...FIRST, ...MORE }).filter(
    ([name]) => showsAll || name in FIRST || name in filter,
  );

  function change(name: string, value: string) {
    if (name in MORE) setShowsAll(true);
    setFilter({ ...filter, [name]: value });
  }

  return (
    <search aria-label="Filters">
      <div className="audit-fields">
        {shown.map(([name, label]) => (
          <div key={name} className={isTime(name) ? "field time" : "field"}>
            <label htmlFor={`audit-${name}`}>{label}</label>
            <Control name={name} value={filter[name] ?? ""} onChange={(to) => change(name, to)} />
          </div>
        ))}
      </div>
      <div className="row-line">
        <button
          type="button"
          className="button small"
          aria-expanded={showsAll}
          onClick={() => setShowsAll(!showsAll)}
        >
          {showsAll ? "Fewer filters" : "More filters"}
        </button>
        <button type="button" className="button small quiet" onClick={() => setFilter({})}>
          Clear
        </button>
      </div>
    </search>
  );
}

const isTime = (name: string) => name === "since" || name === "until";

interface ControlProps {
  name: string;
  value: string;
  onChange(value: string): void;
}

function Control({ name, value, onChange }: ControlProps) {
  const id = `audit-${name}`;
  if (name in CHOICES) {
    const choices = { "": "Any", ...CHOICES[name] };
    return (
      <select id={id} value={value} onChange={(event) => onChange(event.target.value)}>
        {Object.entries(choices).map(([choice, text]) => (
          <option key={choice} value={choice}>
            {text}
          </option>
        ))}
        {!(value in choices) && <option value={value}>{inWords(value)}</option>}
      </select>
    );
  }
  if (isTime(name)) {
    // The URL has the moment in UTC, so that a link means the same in another time zone.
    return (
      <input
        id={id}
        type="datetime-local"
        max="9999-01-01T00:00"
        value={asLocal(value)}
        onChange={(event) => onChange(new Date(event.target.value).toJSON() ?? "")}
      />
    );
  }
  return (
    <input
      id={id}
      type="search"
      maxLength={200}
      autoCapitalize="none"
      spellCheck={false}
      value={value}
      onChange={(event) => onChange(event.target.value)}
    />
  );
}

function asLocal(time: string): string {
  const date = new Date(time);
  if (Number.isNaN(date.getTime())) return "";
  const two = (number: number) => String(number).padStart(2, "0");
  const year = String(date.getFullYear()).padStart(4, "0");
  const day = `${year}-${two(date.getMonth() + 1)}-${two(date.getDate())}`;
  return `${day}T${two(date.getHours())}:${two(date.getMinutes())}`;
}
