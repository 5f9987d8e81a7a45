import {
  type Box,
  framesOf,
  inside,
  isSubstantial,
  moved,
  overlap,
  windowBox,
  without,
} from "./boxes";

const REPEATED_PX = 40;

interface Tally {
  width: number;
  height: number;
  /** Measured from the element's own corner. */
  unseen: Box[];
}

/** Which parts of the `data-must-see` elements within a root have never been on the screen. */
export class Coverage {
  readonly #root: Element;
  readonly #tallies = new WeakMap<Element, Tally>();

  constructor(root: Element) {
    this.#root = root;
  }

  get elements(): Element[] {
    return [...this.#root.querySelectorAll("[data-must-see]")];
  }

  /** Counts what is on the screen now, and returns whether that leaves nothing. */
  look(): boolean {
    const unfinished = this.elements.filter((each) => this.#tallies.get(each)?.unseen.length !== 0);
    if (document.hidden || this.#root.clientHeight === 0) return unfinished.length === 0;
    return unfinished.filter((element) => this.#count(element).length > 0).length === 0;
  }

  /** Scrolls to the first part that is left. */
  showNext() {
    const parts = this.elements.flatMap((element) => {
      const { x, y } = element.getBoundingClientRect();
      const unseen = this.#tallies.get(element)?.unseen ?? [];
      return unseen.map((box) => ({ element, box: moved(box, x, y) }));
    });
    // Of two that start level, a table's own part goes before that of what holds the table.
    const [first] = parts.reverse().sort((one, other) => one.box.top - other.box.top);
    if (first) framesOf(first.element).reduce(scrollTo, first.box);
  }

  #count(element: Element): Box[] {
    const { x, y, width, height } = element.getBoundingClientRect();
    const known = this.#tallies.get(element);
    // At another size, its lines are in other places.
    const isSame = known && Math.abs(known.width - width) + Math.abs(known.height - height) < 1;
    const whole = [{ left: 0, top: 0, right: width, bottom: height }].filter(isSubstantial);
    const view = moved(framesOf(element).map(inside).reduce(overlap, windowBox()), -x, -y);
    const unseen = (isSame ? known.unseen : whole).flatMap((box) => without(box, view));
    this.#tallies.set(element, { width, height, unseen });
    return unseen;
  }
}

/** Brings the start of a part into a frame, and returns as much of it as then shows. */
function scrollTo(part: Box, frame: Element): Box {
  const view = inside(frame);
  const { scrollLeft, scrollTop } = frame;
  // Some of the last screenful is repeated, so that no line or cell is only ever seen cut in two.
  if (part.left < view.left - 1 || part.right > view.right + 1) {
    frame.scrollLeft += part.left - view.left - frame.clientWidth / 2;
  }
  if (part.top < view.top - 1 || part.bottom > view.bottom + 1) {
    frame.scrollTop += part.top - view.top - Math.min(REPEATED_PX, frame.clientHeight / 4);
  }
  return overlap(moved(part, scrollLeft - frame.scrollLeft, scrollTop - frame.scrollTop), view);
}
