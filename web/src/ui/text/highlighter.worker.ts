/** Says where a text's tokens are. It returns no text, so highlighting can alter none. */

import { common, createLowlight } from "lowlight";
import type { Span } from "./spans";

// Each is an element, and many more would freeze the page while they are drawn.
const MAX_TOKENS = 5000;

const lowlight = createLowlight(common);
// To highlight.js, "shell" is a session with its prompts.
lowlight.register({ shell: common.bash as NonNullable<typeof common.bash> });
lowlight.registerAlias({ bash: "shellscript", sql: ["postgresql", "postgres", "mysql", "sqlite"] });

type Node = ReturnType<typeof lowlight.highlight>["children"][number];

function tokensOf(text: string, language: string): Span[] {
  if (!lowlight.registered(language)) return [];
  const tokens: Span[] = [];
  let at = 0;

  function walk(node: Node, className?: string) {
    if (node.type === "element") {
      const [own] = node.properties.className as string[];
      for (const child of node.children) walk(child, own);
    } else if (node.type === "text") {
      if (className) tokens.push({ from: at, to: at + node.value.length, className });
      at += node.value.length;
    }
  }

  for (const node of lowlight.highlight(language, text).children) walk(node);
  return at === text.length && tokens.length <= MAX_TOKENS ? tokens : [];
}

self.onmessage = ({ data }) => postMessage(tokensOf(data.text, data.language));
postMessage("ready");
