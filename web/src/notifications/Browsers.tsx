import { useMutation, useQuery } from "@tanstack/react-query";
import { queryClient } from "../api/queries";
import { ErrorNote } from "../ui/ErrorNote";
import { moment } from "../ui/time";
import { notifications, type Preferences, preferencesQuery } from "./api";
import { obstacle, subscribe, thisBrowsersId } from "./thisBrowser";

const refresh = () => queryClient.invalidateQueries({ queryKey: preferencesQuery.queryKey });

export function Browsers({ list, pushKey }: { list: Preferences["browsers"]; pushKey: string }) {
  const own = useQuery({
    queryKey: [...preferencesQuery.queryKey, "own"],
    queryFn: thisBrowsersId,
  });
  const add = useMutation({ mutationFn: () => subscribe(pushKey), onSettled: refresh });
  const remove = useMutation({ mutationFn: notifications.removeBrowser, onSettled: refresh });
  const canAdd = !own.isPending && !list.some(({ id }) => id === own.data);
  const why = obstacle();
  return (
    <section className="notice-section" aria-label="Your browsers">
      <header>
        <div className="grow">
          <h2>Your browsers</h2>
          <p className="hint">
            {why ?? "Each is notified even with Sayso’s tab closed, until you sign out there."}
          </p>
        </div>
        {canAdd && !why && (
          <button
            type="button"
            className="button small primary"
            disabled={add.isPending}
            onClick={() => add.mutate()}
          >
            {add.isPending ? "Adding…" : "Add this browser"}
          </button>
        )}
      </header>
      <ErrorNote error={add.error} lead="Not added." />
      <ErrorNote error={remove.error} lead="Not removed." />
      <ul className="boxed lines">
        {list.length === 0 && <li className="hint">None yet.</li>}
        {list.map(({ id, label, created_at }) => (
          <li key={id}>
            <div className="grow">
              <p>
                <bdi>{label}</bdi> {id === own.data && <span className="badge info">This one</span>}
              </p>
              <p className="hint">Added {moment(created_at)}</p>
            </div>
            <button
              type="button"
              className="button small"
              aria-label={`Remove ${label}`}
              disabled={remove.isPending}
              onClick={() => remove.mutate(id)}
            >
              Remove
            </button>
          </li>
        ))}
      </ul>
    </section>
  );
}
