/** Reads what a tool's JSON Schema says of one value. */

import { isObject } from "./json";
import type { JsonObject } from "./types";

export class Schema {
  readonly root: JsonObject;
  /** With its reference followed. */
  readonly own: JsonObject;

  constructor(root: JsonObject | null | undefined, part: unknown = root) {
    this.root = root ?? {};
    const given = isObject(part) ? part : {};
    const [, section = "", name = ""] = String(given.$ref).split("/");
    const definitions = this.root[section];
    const target = isObject(definitions) && definitions[name];
    this.own = isObject(target) ? { ...target, ...given } : given;
  }

  /** One for each type that the value may have. */
  get variants(): JsonObject[] {
    const listed = this.own.anyOf ?? this.own.oneOf;
    return (Array.isArray(listed) ? listed : [this.own])
      .map((variant) => new Schema(this.root, variant).own)
      .flatMap((own): JsonObject[] =>
        Array.isArray(own.type) ? own.type.map((type) => ({ ...own, type })) : [own],
      );
  }

  allows(...types: string[]): boolean {
    return this.variants.some(({ type }) => types.includes(type as string));
  }

  /** Of a property, or of a list's item. */
  at(key: string | number): Schema {
    const parts = this.variants.map((variant) => {
      const [named, others] =
        typeof key === "number"
          ? [variant.prefixItems, variant.items]
          : [variant.properties, variant.additionalProperties];
      return named && Object.hasOwn(named, key) ? (named as JsonObject)[key] : others;
    });
    return new Schema(this.root, parts.find(isObject) ?? {});
  }
}
