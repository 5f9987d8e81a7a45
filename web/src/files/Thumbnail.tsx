import { FileText } from "lucide-react";
import { useEffect, useRef, useState } from "react";
import type { TrayFile } from "./Tray";

const SIDE = 80;

/** Only pixels are drawn, and from no blob URL, so a file can run nothing whatever it holds. */
export function Thumbnail({ file: { content, stored } }: { file: TrayFile }) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [isDrawn, setDrawn] = useState(false);

  useEffect(() => {
    async function draw(file: File) {
      if (!/^image\/(png|jpeg|gif|webp)$/.test(file.type)) return;
      const picture = await createImageBitmap(file);
      const side = Math.min(picture.width, picture.height);
      const [left, top] = [(picture.width - side) / 2, (picture.height - side) / 2];
      const context = canvas.current?.getContext("2d");
      if (context) context.imageSmoothingQuality = "high";
      context?.drawImage(picture, left, top, side, side, 0, 0, SIDE, SIDE);
      picture.close();
      setDrawn(true);
    }
    content?.then(draw).catch(() => setDrawn(false));
  }, [content]);

  const isRestoredImage = !content && stored?.attachment.kind === "image";
  return (
    <span className="thumbnail" aria-hidden="true">
      <canvas ref={canvas} width={SIDE} height={SIDE} hidden={!isDrawn} />
      {isRestoredImage ? <img src={stored.url} alt="" /> : !isDrawn && <FileText />}
    </span>
  );
}
