import { memo, type ReactNode } from "react";
import ReactMarkdown, { type Components } from "react-markdown";
import remarkGfm from "remark-gfm";
import { Boundary } from "./Boundary";
import { WideTable } from "./WideTable";

function SafeLink({ href, children }: { href?: string; children: ReactNode }) {
  if (!href || !/^(https?|mailto):/i.test(href)) return <span>{children}</span>;
  return (
    <a href={href} title={href} target="_blank" rel="noopener noreferrer">
      {children}
    </a>
  );
}

const components: Components = {
  a: ({ href, children }) => <SafeLink href={href}>{children}</SafeLink>,
  // Loading an image would send its URL, and whatever a model put in it, to another host.
  img: ({ src, alt }) => <SafeLink href={src}>[image{alt ? `: ${alt}` : ""}]</SafeLink>,
  table: ({ children }) => <WideTable>{children}</WideTable>,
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

/** Raw HTML is shown as text. */
export const Markdown = memo(({ text }: { text: string }) => (
  <div className="markdown">
    <Boundary fallback={<p className="plain">{text}</p>}>
      <ReactMarkdown remarkPlugins={[remarkGfm]} components={components}>
        {text}
      </ReactMarkdown>
    </Boundary>
  </div>
));
