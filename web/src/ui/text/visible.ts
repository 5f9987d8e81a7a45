/**
 * The one rule for characters that cannot be seen: what hides or reorders text is spelled out, as
 * in `<U+202E>`. It is that of `src/domain/visible_text.py`, and a browser test holds it to that.
 */

const r = String.raw;

const CONTROLS = r`\x00-\x08\x0b-\x1f\x7f-\x9f`;
const FORMAT =
  r`\xad\u0600-\u0605\u061c\u06dd\u070f\u0890\u0891\u08e2\u200b-\u200f\u202a-\u202e\u2060-\u206f` +
  r`\ufeff\ufff9-\ufffb\u{110bd}\u{110cd}\u{13430}-\u{1343f}\u{1bca0}-\u{1bca3}\u{1d173}-\u{1d17a}`;
const IGNORABLE = r`\u034f\u17b4\u17b5\u180b-\u180f\ufe00-\ufe0f\ufff0-\ufff8\u{e0000}-\u{e0fff}`;
const SEPARATORS = r`\u2028\u2029`;
const BLANKS =
  r`\xa0\u115f\u1160\u1680\u2000-\u200a\u202f\u205f\u2800\u3000\u3164\uffa0\ufffc` +
  r`\u{16fe4}\u{1d159}`;
const UNSEEN = r`[${CONTROLS}${FORMAT}${IGNORABLE}${SEPARATORS}${BLANKS}\p{Cs}]`;

const JOINING =
  r`(?!\p{Nd})[\u0620-\u065f\u066e-\u06d3\u06d5\u06fa-\u06ff\u0710-\u077f\u07ca-\u07f5` +
  r`\u0900-\u0dff\u1000-\u109f\u1780-\u17b3\u17b6-\u17d3\u1820-\u18aa]`;
const EMOJI =
  r`[\xa9\xae\u203c\u2049\u2122\u2139\u2194-\u21aa\u231a-\u23ff\u24c2\u25aa-\u27bf\u2934\u2935` +
  r`\u2b05-\u2b55\u3030\u303d\u3297\u3299\u{1f000}-\u{1faff}]`;
const EAST_ASIAN = r`[\u3001-\u30ff\u4e00-\u9fff\uff01-\uff60]`;
const FLAGS = ["eng", "sct", "wls"].map((country) =>
  String.fromCodePoint(...[...`gb${country}\x7f`].map((letter) => 0xe0000 + letter.charCodeAt(0))),
);
const NEEDED = [
  r`(?<=${JOINING})[\u200c\u200d](?=${JOINING})`,
  r`(?<=${EMOJI})(?:\ufe0f?\u200d(?=${EMOJI})|[\ufe0e\ufe0f])`,
  r`(?<=[0-9#*])\ufe0f(?=\u20e3)`,
  r`(?<=\u{1f3f4})(?:${FLAGS.join("|")})`,
  r`(?<=[0-9])[\xa0\u202f](?=[0-9])|(?<=«)[\xa0\u202f]|[\xa0\u202f](?=[!?:;»%€])`,
  r`(?<=${EAST_ASIAN})\u3000(?=${EAST_ASIAN})`,
];
const RULE = new RegExp(`(?=${UNSEEN})(?:(${NEEDED.join("|")})|${UNSEEN})`, "gu");

const RIGHT_TO_LEFT = r`[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]`;
export const RIGHT_TO_LEFT_WORDS = new RegExp(
  r`${RIGHT_TO_LEFT}+(?:[ \u200c\u200d]${RIGHT_TO_LEFT}+)*`,
  "gu",
);

const SPELLED_OUT = /<U\+((?:10|[0-9A-F])?[0-9A-F]{4})>/g;

export function spelledOut(character: string): string {
  return `<U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}>`;
}

export function unseenIn(text: string): RegExpExecArray[] {
  return [...text.matchAll(RULE)].filter(([, needed]) => !needed);
}

export function visible(text: string): string {
  return text.replace(RULE, (found, needed) => needed ?? spelledOut(found));
}

/** `visible`, for a part of a sentence: it has its own direction, and moves no neighbour. */
export function isolated(text: string): string {
  const shown = visible(text);
  return shown.search(RIGHT_TO_LEFT_WORDS) < 0 ? shown : `\u2068${shown}\u2069`;
}

/** `visible`, such that `fromEditable` gives the very text back. */
export function toEditable(text: string): string {
  return visible(text.replace(SPELLED_OUT, (lookalike) => spelledOut("<") + lookalike.slice(1)));
}

export function fromEditable(text: string): string {
  return text.replace(SPELLED_OUT, (_, hex) => String.fromCodePoint(Number.parseInt(hex, 16)));
}
