const HAS_PARTS = ".turn, .from-user, .reply, .markdown, .tool-call";

/**
 * Marks the first message in sight, and scrolls along when what comes in above it moves it.
 * Browsers' own scroll anchoring does nothing at the very top, and Safari long had none.
 */
export class Bookmark {
  #marked?: { part: Element; offset: number };

  holdStill(scroller: HTMLElement) {
    const content = scroller.firstElementChild as Element;
    const offsetOf = (part: Element) =>
      part.getBoundingClientRect().top - content.getBoundingClientRect().top;
    const marked = this.#marked;
    const shift = marked?.part.isConnected ? offsetOf(marked.part) - marked.offset : 0;
    // Even a scroll by nothing would end a smooth one.
    if (Math.abs(shift) >= 1) scroller.scrollTop += shift;
    const edge = scroller.getBoundingClientRect().top;
    const turn = firstBelow(edge, content.getElementsByClassName("turn"));
    const part = turn && partWithin(turn, edge);
    this.#marked = part && { part, offset: offsetOf(part) };
  }

  remove() {
    this.#marked = undefined;
  }
}

/** The innermost, since reasoning or a picture may still come in at the top of a message. */
function partWithin(whole: Element, edge: number): Element {
  const part = whole.matches(HAS_PARTS) && firstBelow(edge, whole.children);
  if (!part) return whole;
  // Pictures have no height until they are loaded.
  if (part.matches(".files")) return part.nextElementSibling ?? whole.nextElementSibling ?? part;
  return partWithin(part, edge);
}

function firstBelow(edge: number, parts: HTMLCollection): Element | undefined {
  let [low, high] = [0, parts.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((parts[middle] as Element).getBoundingClientRect().bottom <= edge) low = middle + 1;
    else high = middle;
  }
  return parts[low];
}
