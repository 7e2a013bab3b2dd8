import { expose } from 'comlink';

/** With this after it, a JPEG that is cut short decodes as far as it goes. */
const JPEG_END = Uint8Array.of(0xff, 0xd9);

/** A small copy of a picture that fits the box. Nothing if the browser cannot decode it. */
async function shrink(picture: Blob, boxWidth: number, boxHeight: number): Promise<Blob | undefined> {
  const opaque = picture.type === 'image/jpeg';
  const bitmap = await createImageBitmap(opaque ? new Blob([picture, JPEG_END]) : picture).catch(() => undefined);
  if (!bitmap) return undefined;
  try {
    const scale = Math.min(1, boxWidth / bitmap.width, boxHeight / bitmap.height);
    const [width, height] = [bitmap.width, bitmap.height].map((side) => Math.max(1, Math.round(side * scale)));
    const canvas = new OffscreenCanvas(width, height);
    // That keeps the canvas off the GPU, to which the whole picture would be sent.
    const context = canvas.getContext('2d', { willReadFrequently: true }) as OffscreenCanvasRenderingContext2D;
    context.imageSmoothingQuality = 'medium';
    context.drawImage(bitmap, 0, 0, width, height);
    return await canvas.convertToBlob({ type: opaque ? 'image/jpeg' : 'image/png', quality: 0.85 });
  } finally {
    bitmap.close();
  }
}

export type Shrink = typeof shrink;

expose(shrink);
