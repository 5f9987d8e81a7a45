import type { Job } from "../api/types";
import { Status } from "./Status";

const [WIDTH, HEIGHT, ACROSS, DOWN] = [164, 60, 204, 72];

/** Each job stands one column to the right of the last that it needs. */
function placed(jobs: Job[]) {
  const places = new Map<string, { column: number; row: number }>();
  const rows: number[] = [];
  for (let left = jobs; left.length > 0; left = left.filter(({ name }) => !places.has(name))) {
    for (const { name, needs } of left) {
      if (!needs.every((need) => places.has(need))) continue;
      const column = Math.max(0, ...needs.map((need) => (places.get(need)?.column ?? 0) + 1));
      const row = rows[column] ?? 0;
      rows[column] = row + 1;
      places.set(name, { column, row });
    }
  }
  function corner(name: string) {
    const { column = 0, row = 0 } = places.get(name) ?? {};
    return { left: column * ACROSS, top: row * DOWN };
  }
  const size = {
    width: (rows.length - 1) * ACROSS + WIDTH,
    height: (Math.max(...rows) - 1) * DOWN + HEIGHT,
  };
  return { corner, size };
}

interface Props {
  jobs: Job[];
  selected?: string;
  onSelect(name: string): void;
}

export function JobGraph({ jobs, selected, onSelect }: Props) {
  const { corner, size } = placed(jobs);
  function edge(need: string, name: string) {
    const [from, to] = [corner(need), corner(name)];
    const [y1, y2, bend] = [
      from.top + HEIGHT / 2,
      to.top + HEIGHT / 2,
      to.left - (ACROSS - WIDTH) / 2,
    ];
    return `M${from.left + WIDTH} ${y1}H${to.left - ACROSS + WIDTH}C${bend} ${y1} ${bend} ${y2} ${to.left} ${y2}`;
  }
  return (
    <section className="job-graph" aria-label="Jobs">
      <div style={size}>
        <svg aria-hidden="true" style={size}>
          <path
            d={jobs.flatMap(({ name, needs }) => needs.map((need) => edge(need, name))).join("")}
          />
        </svg>
        {jobs.map((job) => (
          <button
            key={job.name}
            type="button"
            style={{ ...corner(job.name), width: WIDTH, height: HEIGHT }}
            title={job.needs.length > 0 ? `Needs ${job.needs.join(", ")}` : undefined}
            aria-pressed={job.name === selected}
            onClick={() => onSelect(job.name)}
          >
            <strong className="label">{job.title ?? job.name}</strong>
            <Status of={job} />
          </button>
        ))}
      </div>
    </section>
  );
}
