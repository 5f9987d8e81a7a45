import { useMutation, useQuery } from "@tanstack/react-query";
import { type ReactNode, useId } from "react";
import { queryClient } from "../api/queries";
import { useMe } from "../session/me";
import { ErrorNote } from "../ui/ErrorNote";
import { moment, useNow } from "../ui/time";
import { type Channel, labelOf, notifications, type Preferences, preferencesQuery } from "./api";
import { Browsers } from "./Browsers";
import "./notifications.css";

const SLOW_TEST_MS = 45_000;
const NO_ADDRESS: Record<string, string> = {
  email: "You have no e-mail address yet. An admin can add one.",
  slack: "Your Slack account is not linked yet. An admin can link it.",
  browser: "Add a browser below.",
};

function keep(preferences: Preferences) {
  queryClient.setQueryData(preferencesQuery.queryKey, preferences);
}

export function NotificationsPage() {
  const { data, error, refetch } = useQuery(preferencesQuery);
  return (
    <>
      <header className="page-header">
        <h1>Notifications</h1>
      </header>
      <div className="notifications">
        <div className="column">
          <ErrorNote error={error} onRetry={refetch} />
          {data && <Choices preferences={data} />}
          {data?.push_key && <Browsers list={data.browsers} pushKey={data.push_key} />}
        </div>
      </div>
    </>
  );
}

function Choices({ preferences }: { preferences: Preferences }) {
  const me = useMe();
  const choose = useMutation({
    mutationFn: notifications.choose,
    onSuccess: keep,
    // One at a time, so that the last reply is the last choice.
    scope: { id: "notification choices" },
  });
  return (
    <section className="notice-section" aria-label="Channels">
      <h2>When a request waits for you</h2>
      <p className="hint">Several that come at once are sent as one message.</p>
      <ErrorNote error={choose.error} lead="Not saved." />
      <ul className="boxed lines">
        {preferences.channels.map((channel) => (
          <li key={channel.name}>
            <Choice
              label={labelOf(channel.name)}
              hint={whereTo(channel)}
              checked={channel.enabled}
              disabled={!channel.available}
              onChange={(on) => choose.mutate({ channels: { [channel.name]: on } })}
            />
            {channel.addresses.length > 0 && <TestMessage channel={channel} />}
          </li>
        ))}
      </ul>
      {me.admin && (
        <ul className="boxed lines">
          <li>
            <Choice
              label="Other people’s own requests too"
              hint="As an admin you may answer these, though their owner can settle them alone."
              checked={preferences.others_requests}
              onChange={(on) => choose.mutate({ others_requests: on })}
            />
          </li>
        </ul>
      )}
      <p className="visually-hidden" role="status">
        {choose.isSuccess && "Saved."}
      </p>
    </section>
  );
}

function whereTo({ name, available, addresses }: Channel): string {
  if (!available) return "Not set up on this server.";
  if (addresses.length === 0) return NO_ADDRESS[name] ?? "You have no address here.";
  if (name === "slack") return "A direct message, which you can answer in Slack.";
  if (name !== "browser") return `To ${addresses.join(", ")}`;
  return addresses.length === 1 ? "In one browser." : `In ${addresses.length} browsers.`;
}

interface ChoiceProps {
  label: string;
  hint: ReactNode;
  checked: boolean;
  disabled?: boolean;
  onChange(on: boolean): void;
}

function Choice({ label, hint, onChange, ...state }: ChoiceProps) {
  const id = useId();
  return (
    <div className="check grow">
      <input
        id={id}
        type="checkbox"
        aria-describedby={`${id}-hint`}
        onChange={(event) => onChange(event.target.checked)}
        {...state}
      />
      <div>
        <label htmlFor={id}>
          <strong>{label}</strong>
        </label>
        <p id={`${id}-hint`} className="hint">
          {hint}
        </p>
      </div>
    </div>
  );
}

function TestMessage({ channel: { name, test } }: { channel: Channel }) {
  const send = useMutation({ mutationFn: () => notifications.sendTest(name), onSuccess: keep });
  return (
    <>
      <button
        type="button"
        className="button small"
        aria-label={`Send a test by ${labelOf(name)}`}
        onClick={() => send.isPending || send.mutate()}
      >
        Send a test
      </button>
      <div className="outcome" role="status">
        {send.error ? (
          <p className="hint danger">{send.error.message}</p>
        ) : (
          test && <Outcome {...test} />
        )}
      </div>
    </>
  );
}

function Outcome({ status, error, asked_at }: NonNullable<Channel["test"]>) {
  const isSlow = useNow(5000) - Date.parse(asked_at) > SLOW_TEST_MS;
  if (status === "failed") return <p className="hint danger">The test failed: {error}</p>;
  if (status === "sent") return <p className="hint">A test was sent on {moment(asked_at)}.</p>;
  return <p className="hint">{isSlow ? "No worker has sent the test." : "Sending a test…"}</p>;
}
