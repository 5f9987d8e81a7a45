import { Component, createRef, type ReactNode } from "react";
import { charactersBefore, placeAfter } from "./textPlaces";

type Selected = { anchor: number; focus: number; text: string } | null;

/** For text that grows. A browser drops a selection within a text node that is written anew. */
export class KeepsSelection extends Component<{ className: string; children: ReactNode }> {
  box = createRef<HTMLDivElement>();

  getSnapshotBeforeUpdate(): Selected {
    const [box, selection] = [this.box.current, getSelection()];
    const { anchorNode, focusNode } = selection ?? {};
    if (!selection || !anchorNode || !focusNode || selection.isCollapsed) return null;
    if (!box?.contains(anchorNode) || !box.contains(focusNode)) return null;
    return {
      anchor: charactersBefore(box, [anchorNode, selection.anchorOffset]),
      focus: charactersBefore(box, [focusNode, selection.focusOffset]),
      text: selection.toString(),
    };
  }

  componentDidUpdate(_props: unknown, _state: unknown, before: Selected) {
    const [box, selection] = [this.box.current, getSelection()];
    if (!before || !box || !selection || selection.toString() === before.text) return;
    selection.setBaseAndExtent(...placeAfter(box, before.anchor), ...placeAfter(box, before.focus));
  }

  render() {
    return <div {...this.props} ref={this.box} />;
  }
}
