import { isObject, sameJson } from "../../api/json";
import type { JsonObject } from "../../api/types";
import { Diff } from "../../ui/text/Diff";
import { Phrase } from "../../ui/text/Text";

const MAX_CHANGES = 20;

interface Change {
  path: string;
  before: unknown;
  after: unknown;
}

/** An item of a list is kept whole, since its other fields say which one it is. */
function changesIn({ path, before, after }: Change): Change[] {
  if (sameJson(before, after)) return [];
  if (isObject(before) && isObject(after)) {
    const [old, now] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
    return [...new Set([...old.keys(), ...now.keys()])].flatMap((key) =>
      changesIn({ path: path ? `${path}.${key}` : key, before: old.get(key), after: now.get(key) }),
    );
  }
  if (Array.isArray(before) && Array.isArray(after) && before.length === after.length) {
    return before
      .map((item, index) => ({ path: `${path}[${index}]`, before: item, after: after[index] }))
      .filter((item) => !sameJson(item.before, item.after));
  }
  return [{ path, before, after }];
}

/** A field to a line, however long, so that both sides are laid out alike. */
const asLines = (value: unknown) => JSON.stringify(value, null, 2) ?? "";

interface Props {
  title: string;
  before: JsonObject;
  after: JsonObject;
}

/** Only what an edit changed. The arguments as a whole are shown beside it. */
export function EditDiff({ title, before, after }: Props) {
  const whole = { path: "", before, after };
  const each = changesIn(whole);
  if (each.length === 0) return null;
  return (
    <section className="edit" aria-label={title}>
      <h3>{title}</h3>
      {(each.length > MAX_CHANGES ? [whole] : each).map((change) => {
        // Otherwise as JSON, so that 10 and "10" differ.
        const isText = typeof change.before === "string" && typeof change.after === "string";
        const textOf = isText ? String : asLines;
        return (
          <Diff
            key={change.path}
            label={
              <code>
                <Phrase>{change.path}</Phrase>
              </code>
            }
            before={textOf(change.before)}
            after={textOf(change.after)}
            language={isText ? undefined : "json"}
            isBrief
          />
        );
      })}
    </section>
  );
}
