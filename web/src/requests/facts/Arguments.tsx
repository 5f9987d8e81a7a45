import { isObject } from "../../api/json";
import { Schema } from "../../api/jsonSchema";
import type { JsonObject } from "../../api/types";
import { Diff } from "../../ui/text/Diff";
import { Phrase } from "../../ui/text/Text";
import { isProse, Whole } from "../../ui/Value";
import { languageOf, wordsOf } from "./languages";

const SUCCESSORS = new Map([
  ["old", ["new"]],
  ["original", ["new", "updated", "modified"]],
]);
const MAX_NESTED = 50;

/** For each argument that holds old text, the one that holds the new. */
function textPairs(values: JsonObject): Map<string, string> {
  const texts = Object.keys(values).filter((name) => typeof values[name] === "string");
  const unpaired = new Map(texts.map((name) => [wordsOf(name).join(), name]));
  const pairs = new Map<string, string>();
  for (const name of texts) {
    const words = wordsOf(name);
    const key = words
      .flatMap((word, at) => SUCCESSORS.get(word)?.map((next) => words.with(at, next).join()) ?? [])
      .find((candidate) => unpaired.has(candidate));
    // Each argument is in one pair at most, so that none goes unshown.
    if (!key || !unpaired.delete(words.join())) continue;
    pairs.set(name, unpaired.get(key) as string);
    unpaired.delete(key);
  }
  return pairs;
}

function isListOfEdits(value: unknown): value is JsonObject[] {
  return (
    Array.isArray(value) &&
    value.length > 0 &&
    value.length <= MAX_NESTED &&
    value.every((item) => isObject(item) && textPairs(item).size > 0)
  );
}

interface Props {
  value: unknown;
  schema?: Schema;
  /** The arguments that this value is one of. */
  around?: JsonObject;
}

/** What is being approved: never folded, with code highlighted, and old and new text as a diff. */
export function Arguments({ value, schema = new Schema({}), around }: Props) {
  if (!isObject(value)) {
    return (
      <div className="value">
        <Whole value={value} />
      </div>
    );
  }
  const pairs = textPairs(value);
  const successors = new Set(pairs.values());
  const context = { ...around, ...value };
  const language = (name: string) => languageOf(name, schema.at(name), context);
  const rest = Object.entries(value).filter(([name]) => !pairs.has(name) && !successors.has(name));
  const lists = rest.filter(([, item]) => isListOfEdits(item)) as [string, JsonObject[]][];
  return (
    <>
      <dl className="values">
        {rest
          .filter(([, item]) => !isListOfEdits(item))
          .map(([name, item]) => (
            <div key={name} className={isLong(item) ? "long" : undefined}>
              <dt>
                <Phrase>{name}</Phrase>
              </dt>
              <dd>
                <Whole value={item} language={isProse(item) ? language(name) : undefined} />
              </dd>
            </div>
          ))}
      </dl>
      {[...pairs].map(([old, successor]) => (
        <Diff
          key={old}
          before={value[old] as string}
          after={value[successor] as string}
          language={language(successor)}
          label={
            <code>
              <Phrase>{old}</Phrase> → <Phrase>{successor}</Phrase>
            </code>
          }
        />
      ))}
      {lists.map(([name, items]) =>
        items.map((item, index) => (
          <figure key={index} className="block">
            <figcaption>
              <code>
                <Phrase>{name}</Phrase>[{index}]
              </code>
            </figcaption>
            <Arguments value={item} schema={schema.at(name).at(index)} around={context} />
          </figure>
        )),
      )}
    </>
  );
}

/** It gets the whole width, below its name. */
function isLong(value: unknown): boolean {
  return JSON.stringify(value).length > 60 || (isProse(value) && value.includes("\n"));
}
