import { isObject } from "../api/json";
import type { JsonObject } from "../api/types";
import { Phrase, Text } from "./text/Text";
import { asText } from "./Value";
import { WideTable } from "./WideTable";

// Beyond these, a level or a column would have no room on a phone.
const MAX_DEPTH = 4;
const MAX_COLUMNS = 5;

const isNested = (value: unknown) =>
  (Array.isArray(value) || isObject(value)) && Object.keys(value).length > 0;

/** A JSON value laid out for reading: labelled rows, lists and tables. */
export function Data({ value, depth = 0 }: { value: unknown; depth?: number }) {
  if (!isNested(value) || depth === MAX_DEPTH) {
    return (
      <span className={typeof value === "string" ? undefined : "literal"}>
        <Text>{asText(value)}</Text>
      </span>
    );
  }
  if (!Array.isArray(value)) {
    return (
      <dl>
        {Object.entries(value as JsonObject).map(([name, item]) => (
          <div key={name} className={isNested(item) ? "nested" : undefined}>
            <dt>
              <Phrase>{name}</Phrase>
            </dt>
            <dd>
              <Data value={item} depth={depth + 1} />
            </dd>
          </div>
        ))}
      </dl>
    );
  }
  const columns = sharedColumns(value);
  if (columns) return <Table rows={value} columns={columns} />;
  return (
    <ul>
      {value.map((item, position) => (
        <li key={position}>
          <Data value={item} depth={depth + 1} />
        </li>
      ))}
    </ul>
  );
}

/** If the items are flat objects with the same few fields. */
function sharedColumns(items: unknown[]): string[] | undefined {
  if (!items.every(isObject)) return undefined;
  const columns = Object.keys(items[0] ?? {});
  const fits = (item: JsonObject) =>
    Object.keys(item).length === columns.length &&
    columns.every((name) => Object.hasOwn(item, name) && !isNested(item[name]));
  const isFew = columns.length > 0 && columns.length <= MAX_COLUMNS;
  return isFew && items.every(fits) ? columns : undefined;
}

function Table({ rows, columns }: { rows: JsonObject[]; columns: string[] }) {
  return (
    <WideTable>
      <thead>
        <tr>
          {columns.map((name) => (
            <th key={name}>
              <Phrase>{name}</Phrase>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, position) => (
          <tr key={position}>
            {columns.map((name) => (
              <td key={name}>
                <Data value={row[name]} />
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </WideTable>
  );
}
