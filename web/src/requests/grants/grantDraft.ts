/** A grant as it is typed, and as it is sent. */

import { isNumber, parseJsonVerbatim } from "../../api/json";
import type { Schema } from "../../api/jsonSchema";
import type { Schemas } from "../../api/types";
import { exactly } from "../exactNumbers";

type Answer = Schemas["PermissionAnswer"];
export type Scope = NonNullable<Answer["remember"]>;
export type AmountBound = "up_to" | "total";

// The server's own limits.
export const MAX_NAMES = 20;
const MAX_AMOUNT = 1e30;
const MAX_USES = 1e9;
const DECIMAL = /^\d{1,60}(\.\d{1,60})?(e[+-]?\d{1,3})?$/i;

export interface GrantDraft {
  scope?: Scope;
  same: string[];
  up_to: Record<string, string>;
  total: Record<string, string>;
  uses: string;
  seconds: string;
}

export const NO_GRANT: GrantDraft = { same: [], up_to: {}, total: {}, uses: "", seconds: "" };

export type ReadGrant = ReturnType<typeof readGrant>;

/** Whether an argument can be bounded by size. */
export function isAmount(value: unknown, schema: Schema): boolean {
  if (isNumber(value)) return !JSON.stringify(value).startsWith("-");
  return typeof value === "string" && DECIMAL.test(value) && schema.allows("number");
}

function amountIn(text: string): number | undefined {
  try {
    const isPlain = /^\d+(\.\d+)?$/.test(text) && Number(text) <= MAX_AMOUNT;
    return isPlain ? (exactly(parseJsonVerbatim(text)) as number) : undefined;
  } catch {
    return undefined;
  }
}

/** Its faults are keyed as `up_to.NAME`, `total.NAME` and `uses`. */
export function readGrant(draft: GrantDraft) {
  const faults = new Map<string, string>();
  if (!draft.scope) return { faults };

  function amounts(bound: AmountBound) {
    const given = Object.entries(draft[bound]).filter(([, text]) => text.trim());
    const read = given.map(([name, text]) => [name, amountIn(text.trim())] as const);
    for (const [name, amount] of read) {
      if (amount === undefined)
        faults.set(`${bound}.${name}`, "Write it like 12.5, in up to 15 digits.");
    }
    return Object.fromEntries(read) as Record<string, number>;
  }

  const uses = draft.uses.trim();
  if (uses && !(/^[1-9]\d*$/.test(uses) && Number(uses) <= MAX_USES)) {
    faults.set("uses", "This must be a whole number, from 1 to a billion.");
  }
  const bounds: Schemas["Bounds"] = {
    same: draft.same,
    up_to: amounts("up_to"),
    total: amounts("total"),
    uses: Number(uses) || null,
    seconds: Number(draft.seconds) || null,
  };
  return { scope: draft.scope, bounds, faults };
}

/** The part of an answer that gives the grant. A faulty form must not stand in a denial's way. */
export function remembering(
  { scope, bounds, faults }: ReadGrant,
  action: Answer["action"],
): Pick<Answer, "remember" | "bounds"> {
  if (!scope || faults.size > 0) return {};
  const kept = action === "deny" ? { ...bounds, total: {} } : bounds;
  const isBounded = Object.values(kept).some((bound) =>
    typeof bound === "object" ? Object.keys(bound ?? {}).length > 0 : bound,
  );
  return { remember: scope, bounds: isBounded ? kept : undefined };
}
