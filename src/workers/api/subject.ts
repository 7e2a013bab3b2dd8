import type { Target } from '../../analysis/inspect.ts';
import { contentOf } from '../../analysis/owners.ts';
import type { ByteSource, Range } from '../../core/bytes/source.ts';
import { extentSource, SliceSource } from '../../core/bytes/views.ts';
import type { Session } from '../session.ts';

/** Bytes to preview, hash, copy or save: a selection, a carved file's extents, or with nothing set, the whole image. */
export interface Subject extends Target {
  readonly extents?: readonly Range[];
}

export async function sourceOf(session: Session, { entry, span, extents }: Subject): Promise<ByteSource> {
  const { image } = session.editor;
  if (extents) return extentSource(image, extents);
  const whole = entry ? contentOf(await session.locate(entry)) : image;
  return span ? new SliceSource(whole, span.offset, span.length) : whole;
}
