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
    const part = turn && firstBelow(edge, turn.children);
    this.#marked = part && { part, offset: offsetOf(part) };
  }

  remove() {
    this.#marked = undefined;
  }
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
