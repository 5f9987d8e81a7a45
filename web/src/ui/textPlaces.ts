/** Between a place in the DOM, and the number of characters before it within an element. */

export type Place = [node: Node, offset: number];

export function charactersBefore(element: Element, place: Place): number {
  const before = new Range();
  before.setStart(element, 0);
  before.setEnd(...place);
  return before.toString().length;
}

export function placeAfter(element: Element, characters: number): Place {
  const texts = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
  let left = characters;
  for (let node = texts.nextNode(); node instanceof Text; node = texts.nextNode()) {
    if (left <= node.length) return [node, left];
    left -= node.length;
  }
  return [element, element.childNodes.length];
}
