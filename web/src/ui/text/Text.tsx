import { memo } from "react";
import { painter } from "./spans";
import "./text.css";
import { useTokens } from "./useTokens";

/** Someone else's words, each line in its own direction. */
export const Text = memo(({ children: text }: { children: string }) => (
  <span className="text" dir="auto">
    {painter(text)()}
  </span>
));

/** As `Text`, within a sentence. */
export function Phrase({ children: text }: { children: string }) {
  return <bdi className="plain">{painter(text)()}</bdi>;
}

export const Code = memo(({ text, language }: { text: string; language: string }) => (
  <code className="text" dir="ltr">
    {painter(text, language, useTokens(text, language))()}
  </code>
));
