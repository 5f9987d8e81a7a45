import { ChevronRight } from "lucide-react";
import { useState } from "react";
import { Link } from "wouter";
import type { AuditEntry } from "../api/types";
import { isolated } from "../ui/text/visible";
import { Value } from "../ui/Value";
import { pagePath } from "./api";
import { CHANNELS, inWords, sentence } from "./wording";

const TO_THE_SECOND = new Intl.DateTimeFormat(undefined, {
  dateStyle: "medium",
  timeStyle: "medium",
});

export function Entry({ entry }: { entry: AuditEntry }) {
  const [isOpen, setOpen] = useState(false);
  const about = [entry.tool_name, entry.agent, entry.owner];
  return (
    <details onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <ChevronRight />
        <span className="what">{sentence(entry)}</span>
        <small className="about">
          {about.flatMap((part) => (part ? isolated(part) : [])).join(" · ")}
        </small>
        <small className="when">
          <time dateTime={entry.at}>{TO_THE_SECOND.format(new Date(entry.at))}</time>
        </small>
      </summary>
      {isOpen && <Particulars entry={entry} />}
    </details>
  );
}

function Particulars({ entry }: { entry: AuditEntry }) {
  const { request_id, conversation_id } = entry;
  const facts = {
    "Time in UTC": entry.at,
    "Done by": entry.actor,
    Channel: CHANNELS[entry.channel] ?? inWords(entry.channel),
    Owner: entry.owner,
    Project: entry.project,
    Agent: entry.agent,
    Tool: entry.tool_name,
    "Entry id": entry.id,
  };
  const objects = {
    "Arguments shown": entry.arguments_shown,
    "Arguments run": entry.arguments_run,
    Details: entry.details,
  };
  return (
    <div className="particulars">
      <dl className="facts">
        {Object.entries(facts).map(
          ([label, text]) =>
            text && (
              <div key={label}>
                <dt>{label}</dt>
                <dd>{isolated(text)}</dd>
              </div>
            ),
        )}
      </dl>
      {Object.entries(objects).map(
        ([label, value]) =>
          Object.keys(value ?? {}).length > 0 && (
            <div key={label}>
              <small>{label}</small>
              <Value value={value} />
            </div>
          ),
      )}
      <p className="links">
        {request_id && (
          <>
            <Link href={`/inbox/${encodeURIComponent(request_id)}`}>Open the request</Link>
            <Link href={pagePath({ request_id })}>This request’s entries</Link>
          </>
        )}
        {conversation_id && (
          <Link href={pagePath({ conversation_id })}>This conversation’s entries</Link>
        )}
      </p>
    </div>
  );
}
