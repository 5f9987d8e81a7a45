import { memo, type ReactNode } from "react";
import ReactMarkdown, { type Components, type ExtraProps, type Options } from "react-markdown";
import remarkBreaks from "remark-breaks";
import remarkCjkFriendly from "remark-cjk-friendly/parseOnly";
import remarkGfm from "remark-gfm";
import { Boundary } from "../Boundary";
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

/** Raw HTML is shown as text. */
export function Markdown({ text }: { text: string }) {
  return (
    <div className="markdown">
      <Blocks text={text} />
    </div>
  );
}

/** For a text that is being streamed: each new word costs only the parsing of its own block. */
export function GrowingMarkdown({ text }: { text: string }) {
  return (
    <div className="markdown">
      {partsOf(text).map((part, place) => (
        <Blocks key={place} text={part} />
      ))}
    </div>
  );
}
