import { useEffect, useState } from "react";
import { serverNow } from "../api/http";
import { counted } from "./counted";

export function useNow(everyMs: number): number {
  const [, setTick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setTick((tick) => tick + 1), everyMs);
    return () => clearInterval(timer);
  }, [everyMs]);
  return serverNow();
}

function split(ms: number) {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  return { seconds, minutes, hours, days: Math.floor(hours / 24) };
}

export function timeLeft(ms: number): string {
  const { seconds, minutes, hours, days } = split(ms + 999);
  if (days) return `${days} d ${hours % 24} h`;
  if (hours) return `${hours} h ${minutes % 60} min`;
  return `${minutes}:${String(seconds % 60).padStart(2, "0")}`;
}

export function age(since: string, now: number): string {
  const { minutes, hours, days } = split(now - Date.parse(since));
  if (days) return `${days} d ago`;
  if (hours) return `${hours} h ago`;
  return minutes ? `${minutes} min ago` : "just now";
}

// Making a format costs a hundred times as much as using one.
const formatter = (options: Intl.DateTimeFormatOptions) => {
  const format = new Intl.DateTimeFormat(undefined, options);
  return (time: string) => format.format(new Date(time));
};
const timeOfDay = formatter({ timeStyle: "short" });
const monthOf = formatter({ month: "long", year: "numeric" });

export const moment = formatter({ dateStyle: "medium", timeStyle: "short" });

/** By the reader's calendar, on which a day may have 23 or 25 hours. */
function daysAgo(time: string): number {
  const midnightOf = (at: string | number) => new Date(at).setHours(0, 0, 0, 0);
  return Math.round((midnightOf(serverNow()) - midnightOf(time)) / 86_400_000);
}

export function briefMoment(time: string): string {
  return daysAgo(time) === 0 ? timeOfDay(time) : moment(time);
}

export function period(time: string): string {
  const days = daysAgo(time);
  if (days <= 1) return days === 1 ? "Yesterday" : "Today";
  return days <= 7 ? "Previous 7 days" : monthOf(time);
}

const UNITS = { day: 86_400, hour: 3600, minute: 60 };

/** In the largest unit that states it exactly. */
export function duration(seconds: number): string {
  const [unit, size] = Object.entries(UNITS).find(([, one]) => seconds % one === 0) ?? [
    "second",
    1,
  ];
  return counted(seconds / size, unit);
}
