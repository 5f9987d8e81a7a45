import { CopyButton } from "../CopyButton";
import { Code } from "../text/Text";

export function CodeBlock({ text, language }: { text: string; language: string }) {
  return (
    <div className="code-block" dir="ltr">
      <div className="code-head">
        <small className="label">{language}</small>
        <CopyButton text={text} label="Copy code" />
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so a keyboard must reach it */}
      <pre tabIndex={0}>
        <Code text={text} language={language.toLowerCase()} />
      </pre>
    </div>
  );
}
