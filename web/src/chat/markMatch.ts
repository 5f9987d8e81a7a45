import { placeAfter } from "../ui/textPlaces";

const NAME = "found";

/** Marks the words that a search has found in a message, with no change to its elements. */
export function markMatch(message: Element, match: string): Range | undefined {
  for (const said of message.querySelectorAll(":scope > :is(.plain, .markdown)")) {
    const start = match ? said.textContent.indexOf(match) : -1;
    if (start < 0) continue;
    const range = new Range();
    range.setStart(...placeAfter(said, start));
    range.setEnd(...placeAfter(said, start + match.length));
    CSS.highlights?.set(NAME, new Highlight(range));
    return range;
  }
}

export function unmarkMatch() {
  CSS.highlights?.delete(NAME);
}
