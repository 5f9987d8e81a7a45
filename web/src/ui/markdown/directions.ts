/** A browser goes by the first letter, which turns a Hebrew sentence around if it starts with "API". */

import type { Nodes, Root } from "mdast";
import { visit } from "unist-util-visit";
import { RIGHT_TO_LEFT_WORDS } from "../text/visible";

const BLOCKS = ["paragraph", "heading", "list", "blockquote", "table"];

const hasRightToLeft = (text: string) => text.search(RIGHT_TO_LEFT_WORDS) >= 0;

/** Gives each block the direction of most of its words, not counting code. */
export function directions() {
  return (tree: Root, file: { value: unknown }) => {
    if (!hasRightToLeft(String(file.value))) return;
    visit(tree, (node) => {
      if (!BLOCKS.includes(node.type)) return;
      const words = wordsIn(node);
      const lead = 2 * words.filter(hasRightToLeft).length - words.length;
      node.data = { hProperties: { dir: lead === 0 ? "auto" : lead > 0 ? "rtl" : "ltr" } };
    });
  };
}

function wordsIn(node: Nodes): string[] {
  if (node.type === "text") return node.value.split(/\s+/).filter((word) => /\p{L}/u.test(word));
  return "children" in node ? node.children.flatMap(wordsIn) : [];
}
