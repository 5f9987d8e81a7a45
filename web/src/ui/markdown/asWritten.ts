/** Gives back what Markdown's rules would swallow or alter, where no writer means them to. */

import type { List, Nodes, Root, RootContent, Table } from "mdast";
import { visit } from "unist-util-visit";

const HOLDS_BLOCKS = ["root", "blockquote", "listItem"];
const ESCAPE = /\\([!-/:-@[-`{-~])/g;
// One by itself before a letter or a digit, which a writer who escapes would have doubled.
const LITERAL_BACKSLASH = /(?:^|[^\\])\\[\p{L}\p{N}]/u;

const text = (value: string): RootContent => ({ type: "text", value });
const paragraph = (value: string): RootContent => ({
  type: "paragraph",
  children: [{ type: "text", value }],
});
const startOf = (node: Nodes) => node.position?.start.offset ?? 0;

export function asWritten() {
  return (tree: Root, file: { value: unknown }) => {
    const source = String(file.value);
    visit(tree, (node, index, parent) => {
      if (node.type === "list" && node.ordered) keepNumbers(node, source);
      if (node.type === "table") keepExtraCells(node);
      if (!parent || index === undefined) return;
      const written = source.slice(startOf(node), node.position?.end.offset ?? 0);
      if (node.type === "text") node.value = withBackslashes(node.value, written);
      if (node.type === "definition") {
        // It stays, for the links that refer to it.
        parent.children.splice(index + 1, 0, paragraph(written));
        return;
      }
      const others = inPlaceOf(node, parent, written, source[startOf(node) - 1] ?? "");
      if (!others) return;
      parent.children.splice(index, 1, ...others);
      return index;
    });
  };
}

function inPlaceOf(node: Nodes, parent: Nodes, written: string, before: string) {
  switch (node.type) {
    case "emphasis":
    case "strong":
    case "delete": {
      const mark = written.slice(0, node.type === "emphasis" ? 1 : 2);
      const isMeant = !isAccidental(mark, written, before);
      return isMeant ? undefined : [text(mark), ...node.children, text(mark)];
    }
    case "html":
      // A table's cell has no other way to break a line.
      if (parent.type === "tableCell" && /^<br ?\/?>$/i.test(node.value)) return [text("\n")];
      return [HOLDS_BLOCKS.includes(parent.type) ? paragraph(node.value) : text(node.value)];
    case "footnoteReference":
      return [text(written)];
    case "footnoteDefinition":
      return [paragraph(written)];
  }
}

/** As in `2*3*4`, `2**8 or 3**5`, a path with wildcards, `__init__` and a blank to fill in. */
function isAccidental(mark: string, written: string, before: string): boolean {
  if (mark === "*") return /[A-Za-z0-9)/]/.test(before);
  if (mark === "_") return before === "_" || written[1] === "_";
  if (mark === "__") return before === "_" || written[2] === "_" || !/\s/.test(written);
  return mark === "**" && before === "/" ? written[2] === "/" : /^\d{2}/.test(before + written[2]);
}

/** In a path or a pattern, such as `C:\me\.ssh` or `\d+\.\d+`, no backslash is an escape. */
function withBackslashes(value: string, written: string): string {
  if (!written.includes("\\")) return value;
  const literal = written.split(/\s+/).filter((word) => LITERAL_BACKSLASH.test(word));
  const byResult = new Map(literal.map((word) => [word.replace(ESCAPE, "$1"), word]));
  return value.replace(/\S+/g, (word) => byResult.get(word) ?? word);
}

/** Markdown would count on from the first. That is meant only where all have the same number. */
function keepNumbers({ children: items }: List, source: string) {
  const numbers = items.map((item) => Number.parseInt(source.slice(startOf(item)), 10));
  if (new Set(numbers).size === 1) return;
  items.forEach((item, place) => {
    item.data = { hProperties: { value: String(numbers[place]) } };
  });
}

/** A row is otherwise cut to the length of the header. */
function keepExtraCells(table: Table) {
  const length = Math.max(...table.children.map((row) => row.children.length));
  table.align = Array.from({ length }, (_, column) => table.align?.[column] ?? null);
}
