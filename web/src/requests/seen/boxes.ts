/** Rectangles, and where an element is on the screen. */

export interface Box {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

// In pixels. At some zooms, a scroller stops a fraction short of its end.
const SLIVER = 3;

export function isSubstantial({ left, top, right, bottom }: Box): boolean {
  return right - left > SLIVER && bottom - top > SLIVER;
}

export function overlap(one: Box, other: Box): Box {
  return {
    left: Math.max(one.left, other.left),
    top: Math.max(one.top, other.top),
    right: Math.min(one.right, other.right),
    bottom: Math.min(one.bottom, other.bottom),
  };
}

export function moved(box: Box, x: number, y: number): Box {
  return { left: box.left + x, top: box.top + y, right: box.right + x, bottom: box.bottom + y };
}

/** What is left of a box, in reading order. */
export function without(box: Box, hole: Box): Box[] {
  const cut = overlap(box, hole);
  if (cut.right <= cut.left || cut.bottom <= cut.top) return [box];
  return [
    { ...box, bottom: cut.top },
    { ...cut, left: box.left, right: cut.left },
    { ...cut, left: cut.right, right: box.right },
    { ...box, top: cut.bottom },
  ].filter(isSubstantial);
}

/** The ancestors that cut off what overflows them, the nearest first. */
export function framesOf(element: Element): Element[] {
  const parent = element.parentElement;
  if (!parent || parent === document.body) return [];
  const clips = getComputedStyle(parent).overflow !== "visible";
  return [...(clips ? [parent] : []), ...framesOf(parent)];
}

/** Less its borders and scroll bars. */
export function inside(frame: Element): Box {
  const { x, y } = frame.getBoundingClientRect();
  const box = { left: 0, top: 0, right: frame.clientWidth, bottom: frame.clientHeight };
  return moved(box, x + frame.clientLeft, y + frame.clientTop);
}

export function windowBox(): Box {
  return { left: 0, top: 0, right: innerWidth, bottom: innerHeight };
}
