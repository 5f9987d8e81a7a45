/** A number that someone has typed reaches the tool as typed, or not at all. */

import { isNumber, isObject, parseJson } from "../api/json";
import type { Schema } from "../api/jsonSchema";

export class InexactNumber extends Error {}

/** The same for every way to write one size of number. */
function normal(written: string): string {
  const [, whole = "", fraction = "", exponent = "0"] =
    /^-?(\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i.exec(written) ?? [];
  const digits = (whole + fraction).replace(/^0+/, "");
  const power = Number(exponent) - fraction.length + digits.length;
  return digits && `${digits.replace(/0+$/, "")}e${power}`;
}

function exactNumber(written: string, schema?: Schema): unknown {
  const asFloat = String(Number(written));
  if (written === asFloat && !written.includes("e")) return parseJson(written);
  // A Decimal takes a number or a string, and only the string keeps every digit.
  if (schema?.allows("string") && schema.allows("number")) return written;
  // The server reads a whole number of any size exactly, and any other as a float.
  const isWhole = /^-?\d+$/.test(written);
  const isFloat = schema?.allows("number") && !schema.allows("integer");
  if ((isWhole && !isFloat) || normal(written) === normal(asFloat)) return parseJson(written);
  throw new InexactNumber(`${written} cannot be kept exactly. It would become ${asFloat}.`);
}

/** Takes what `parseJsonVerbatim` gave. Throws `InexactNumber`. */
export function exactly(value: unknown, schema?: Schema): unknown {
  if (isNumber(value)) return exactNumber(JSON.stringify(value), schema);
  if (Array.isArray(value)) return value.map((item, index) => exactly(item, schema?.at(index)));
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, exactly(item, schema?.at(key))]),
  );
}
