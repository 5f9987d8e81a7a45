/** Brings a picture within the server's limits, which are in `application/files/inspection.py`. */

const MAX_BYTES = 3.75 * 2 ** 20;
const MAX_SIDE = 8_000;
// More than a model looks at, and within what a phone's canvas can hold.
const SCALED_AREA = 8_000_000;
const JPEG_QUALITY = 0.85;
// Not a GIF, which would lose all but its first frame.
const SCALABLE = ["image/jpeg", "image/png", "image/webp"];

/** The same file if it fits, or if it cannot be decoded: the server then says what is wrong. */
export async function scaledDown(file: File): Promise<File> {
  if (!SCALABLE.includes(file.type)) return file;
  // It comes upright, whichever way the camera was held.
  const picture = await createImageBitmap(file).catch(() => undefined);
  if (!picture) return file;
  try {
    const { width, height } = picture;
    const side = Math.max(width, height);
    if (file.size <= MAX_BYTES && side <= MAX_SIDE) return file;
    // A long screenshot is over only in pixels, and its text stays sharper as a PNG.
    const staysPng = file.type === "image/png" && file.size <= MAX_BYTES;
    const type = staysPng ? "image/png" : "image/jpeg";
    const name = type === file.type ? file.name : `${file.name.replace(/\.\w+$/, "")}.jpg`;
    let scale = Math.min(1, MAX_SIDE / side, Math.sqrt(SCALED_AREA / (width * height)));
    for (; ; scale *= 0.75) {
      const encoded = await encode(picture, scale, type);
      if (!encoded) return file;
      if (encoded.size <= MAX_BYTES) return new File([encoded], name, { type });
    }
  } finally {
    picture.close();
  }
}

async function encode(picture: ImageBitmap, scale: number, type: string): Promise<Blob | null> {
  const canvas = document.createElement("canvas");
  canvas.width = Math.max(1, Math.round(picture.width * scale));
  canvas.height = Math.max(1, Math.round(picture.height * scale));
  const context = canvas.getContext("2d");
  if (!context) return null;
  if (type === "image/jpeg") {
    // What is transparent would turn black.
    context.fillStyle = "white";
    context.fillRect(0, 0, canvas.width, canvas.height);
  }
  context.imageSmoothingQuality = "high";
  context.drawImage(picture, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve, type, JPEG_QUALITY));
}
