import type { Target } from '../../analysis/inspect.ts';
import { contentOf } from '../../analysis/owners.ts';
import type { ByteSource, Range } from '../../core/bytes/source.ts';
import { extentSource, SliceSource } from '../../core/bytes/views.ts';
import { canonicalForm } from '../../disk/editing/actions.ts';
import type { Session } from '../session.ts';

/** Bytes to preview, hash, copy or save: a selection, a carved file's extents, or with nothing set, the whole image. */
export interface Subject extends Target {
  readonly extents?: readonly Range[];
  /** The canonical form of the volume with this mount. */
  readonly canonicalOf?: number;
}

export async function sourceOf(session: Session, { entry, span, extents, canonicalOf }: Subject): Promise<ByteSource> {
  const { image } = session.editor;
  if (canonicalOf !== undefined) return session.run('Hashing', canonicalForm(session.disk.mounts[canonicalOf]));
  if (extents) return extentSource(image, extents);
  const whole = entry ? contentOf(await session.locate(entry)) : image;
  return span ? new SliceSource(whole, span.offset, span.length) : whole;
}

/** As the panes show it, which after a byte edit may be by the index from before. */
export async function shownSourceOf(session: Session, { entry, ...subject }: Subject): Promise<ByteSource> {
  if (!entry) return sourceOf(session, subject);
  const content = contentOf(await session.locateShown(entry));
  return subject.span ? new SliceSource(content, subject.span.offset, subject.span.length) : content;
}
