import { memo, type ReactNode, useState } from "react";
import ReactMarkdown, { type Components, type ExtraProps, type Options } from "react-markdown";
import remarkBreaks from "remark-breaks";
import remarkCjkFriendly from "remark-cjk-friendly/parseOnly";
import remarkGfm from "remark-gfm";
import { Boundary } from "../Boundary";
import { KeepsSelection } from "../KeepsSelection";
import { WideTable } from "../WideTable";
import { asWritten } from "./asWritten";
import { CodeBlock } from "./CodeBlock";
import { directions } from "./directions";
import { partsOf } from "./fences";
import "./markdown.css";

// There is no mathematics, so two prices in a sentence stay prices.
const plugins: Options["remarkPlugins"] = [
  [remarkGfm, { singleTilde: false }],
  remarkCjkFriendly,
  asWritten,
  remarkBreaks,
  directions,
];

function SafeLink({ href, children }: { href?: string; children: ReactNode }) {
  if (!href || !/^(https?|mailto):/i.test(href)) return <span>{children}</span>;
  return (
    <a href={href} title={href} target="_blank" rel="noopener noreferrer">
      {children}
    </a>
  );
}

function Pre({ node }: ExtraProps) {
  const [code] = node?.children ?? [];
  if (code?.type !== "element") return null;
  const text = code.children.map((child) => ("value" in child ? child.value : "")).join("");
  const language = String(code.properties.className ?? "").replace("language-", "");
  return <CodeBlock text={text.replace(/\n$/, "")} language={language} />;
}

const components: Components = {
  a: ({ href, children }) => <SafeLink href={href}>{children}</SafeLink>,
  // Loading an image would send its URL, and whatever a model put in it, to another host.
  img: ({ src, alt }) => <SafeLink href={src}>[image{alt ? `: ${alt}` : ""}]</SafeLink>,
  pre: Pre,
  table: ({ dir, children }) => <WideTable dir={dir}>{children}</WideTable>,
  th: ({ style, children }) => (
    <th style={style}>
      <span className="cell">{children}</span>
    </th>
  ),
  td: ({ style, children }) => (
    <td style={style}>
      <span className="cell">{children}</span>
    </td>
  ),
  input: ({ checked }) => <span>{checked ? "☑" : "☐"}</span>,
};

const Blocks = memo(({ text }: { text: string }) => (
  <Boundary fallback={<p className="plain">{text}</p>}>
    <ReactMarkdown remarkPlugins={plugins} components={components}>
      {text}
    </ReactMarkdown>
  </Boundary>
));

// A link may refer to it from any other part.
const DEFINITION = /^ {0,3}\[[^\]\n]+\]:/m;

/**
 * Raw HTML is shown as text. A growing text is drawn in parts, so that a new word costs only the
 * parsing of its own. It stays so once it is whole, or the reader would lose their place in it.
 */
export function Markdown({ text, isGrowing = false }: { text: string; isGrowing?: boolean }) {
  const [hasGrown] = useState(isGrowing);
  const parts = isGrowing || (hasGrown && !DEFINITION.test(text)) ? partsOf(text) : [text];
  return (
    <KeepsSelection className="markdown">
      {parts.map((part, place) => (
        <Blocks key={place} text={part} />
      ))}
    </KeepsSelection>
  );
}
