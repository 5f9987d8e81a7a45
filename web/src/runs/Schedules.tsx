import { useInfiniteQuery, useMutation } from "@tanstack/react-query";
import { Link } from "wouter";
import { api } from "../api/endpoints";
import { queries, queryClient } from "../api/queries";
import type { Schedule } from "../api/types";
import { ErrorNote } from "../ui/ErrorNote";
import { NextPage } from "../ui/NextPage";
import { moment } from "../ui/time";

const TIMES_SHOWN = 3;

export function Schedules() {
  const list = useInfiniteQuery(queries.schedules);
  const schedules = list.data?.pages.flatMap((page) => page.items);
  if (!schedules?.length) return null;
  return (
    <section>
      <h2>Schedules</h2>
      <ul className="boxed" aria-label="Schedules">
        {schedules.map((schedule) => (
          <ScheduleRow key={schedule.id} schedule={schedule} />
        ))}
      </ul>
      <NextPage of={list} />
    </section>
  );
}

function ScheduleRow({ schedule }: { schedule: Schedule }) {
  const { id, runbook, cron, timezone, owner, paused, next_times, last } = schedule;
  const toggle = useMutation({
    mutationFn: () => api.setSchedule(id, paused ? "resume" : "pause"),
    onSuccess: () => queryClient.invalidateQueries({ queryKey: queries.schedules.queryKey }),
  });
  return (
    <li className="schedule">
      <div className="grow">
        <strong>{runbook}</strong>{" "}
        <small>
          <code>{cron}</code> in {timezone}, as {owner}
        </small>
        <p className="hint">
          {paused ? "Paused." : "Next, in your time:"}
          {next_times.slice(0, TIMES_SHOWN).map((time) => (
            <time key={time} dateTime={time}>
              {moment(time)}
            </time>
          ))}
        </p>
        {last?.skipped_because && (
          <p className="hint danger">
            Skipped {moment(last.time)}: {last.skipped_because}
          </p>
        )}
        {last?.run_id && (
          <p className="hint">
            Last: <Link href={`/runs/${last.run_id}`}>{moment(last.time)}</Link>
          </p>
        )}
        <ErrorNote error={toggle.error} lead="Not done." />
      </div>
      <button
        type="button"
        className="button small"
        aria-disabled={toggle.isPending}
        onClick={() => toggle.isPending || toggle.mutate()}
      >
        {paused ? "Resume" : "Pause"}
      </button>
    </li>
  );
}
