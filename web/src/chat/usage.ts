import type { Turn } from "../api/types";

/** With those of its sub-agents. Empty if the model reported none. */
export function tokens({ usage }: Turn): string {
  const input =
    usage.input_tokens + usage.cache_creation_input_tokens + usage.cache_read_input_tokens;
  if (input + usage.output_tokens === 0) return "";
  return `${input.toLocaleString()} tokens in, ${usage.output_tokens.toLocaleString()} out`;
}
