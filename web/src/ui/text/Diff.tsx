import { memo, type ReactNode, useMemo } from "react";
import { counted } from "../counted";
import { compare, type Run } from "./compare";
import { painter } from "./spans";
import "./text.css";
import { useTokens } from "./useTokens";

const CONTEXT_LINES = 3;
const TAGS = { same: "div", removed: "del", added: "ins" } as const;

interface Props {
  before: string;
  after: string;
  label?: ReactNode;
  language?: string | null;
  /** Leaves out the unchanged lines far from a change. Only if they are shown elsewhere. */
  isBrief?: boolean;
}

export const Diff = memo(({ before, after, label, language, isBrief }: Props) => {
  const { runs, words, isCoarse } = useMemo(() => compare(before, after), [before, after]);
  const [oldTokens, newTokens] = [useTokens(before, language), useTokens(after, language)];

  const rows = useMemo(() => {
    const paintOld = painter(before, language, oldTokens, words.old);
    const paintNew = painter(after, language, newTokens, words.new);
    return runs.flatMap((run, position) => {
      const Tag = TAGS[run.kind];
      const paint = run.kind === "removed" ? paintOld : paintNew;
      const ends = { isFirst: position === 0, isLast: position === runs.length - 1 };
      const groups =
        run.kind === "same" && isBrief
          ? nearChanges(run.lines, ends)
          : run.kind === "same" || isCoarse
            ? [{ lines: run.lines }]
            : run.lines.map((line) => ({ lines: [line] }));
      let at = run.from;
      return groups.map(({ lines, isLeftOut }: Group) => {
        const [from, to] = [at, at + lines.join("\n").length];
        at = to + 1;
        return (
          <Tag key={`${run.kind}${from}`} className={isLeftOut ? "left-out" : undefined}>
            <span className="text" dir={language ? "ltr" : "auto"}>
              {isLeftOut ? counted(lines.length, "unchanged line") : paint(from, to)}
            </span>
          </Tag>
        );
      });
    });
  }, [before, after, language, isBrief, runs, words, isCoarse, oldTokens, newTokens]);

  return (
    <figure className="block">
      <figcaption>
        <span className="grow">{label}</span>
        <span>{before === after ? "No difference" : tally(runs)}</span>
      </figcaption>
      {isCoarse && (
        <p className="hint">Too much differs to match the lines up. Both are shown whole.</p>
      )}
      <div className="diff">{rows}</div>
    </figure>
  );
});

interface Group {
  lines: string[];
  isLeftOut?: boolean;
}

function nearChanges(lines: string[], { isFirst = false, isLast = false }): Group[] {
  const [from, to] = [isFirst ? 0 : CONTEXT_LINES, lines.length - (isLast ? 0 : CONTEXT_LINES)];
  if (to - from < 2) return [{ lines }];
  return [
    { lines: lines.slice(0, from) },
    { lines: lines.slice(from, to), isLeftOut: true },
    { lines: lines.slice(to) },
  ].filter((group) => group.lines.length > 0);
}

function tally(runs: Run[]): string {
  const linesThatAre = (kind: Run["kind"]) =>
    runs.reduce((sum, run) => sum + (run.kind === kind ? run.lines.length : 0), 0);
  return `−${linesThatAre("removed")} +${linesThatAre("added")}`;
}
