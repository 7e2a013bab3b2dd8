import { encodeUtf8 } from '../../core/bytes/text.ts';
import type { Work } from '../../core/work.ts';
import { Folder, pathOf, type Place } from '../../core/records/folders.ts';
import { nameField } from '../../core/records/names.ts';
import { ATTR } from './layout.ts';
import { Cursor, formerStep, Paths } from './paths.ts';
import type { SfsHead } from './read.ts';
import type { Rewrite } from './retire.ts';

/** Our reading of the paths and STAR's, side by side. */
class Readers {
  constructor(
    readonly ours: Paths,
    readonly star: Cursor,
  ) {}

  static at(root: Folder): Readers {
    return new Readers(new Paths(new Cursor(root)), new Cursor(root, true));
  }

  clone(): Readers {
    return new Readers(this.ours.clone(), this.star.clone());
  }

  next(head: SfsHead): (Place | undefined)[] {
    const inStar = this.star.next(head);
    return head.deleted ? [this.ours.next(head)] : [this.ours.next(head), inStar];
  }
}

/** The record made live under a name that fits its header and leads to `path`, if there is such a name. */
function renamed(readers: Readers, head: SfsHead, path: string): SfsHead | undefined {
  const former = formerStep(head);
  const { cursor } = readers.ours;
  const base = (cursor.poppedBy(former) ?? cursor.base).path;
  const relative = path.startsWith(base) && path !== base ? [path.slice(base.length)] : [];
  return (former.name.startsWith('/') ? [path, ...relative] : [...relative, path])
    .filter((name) => encodeUtf8(name).length < nameField(head).length)
    .map((name) => ({ ...head, name, attr: former.attr & ~ATTR.invalid, formerAttr: 0, deleted: false }))
    .find((candidate) =>
      readers
        .clone()
        .next(candidate)
        .every((place) => place && pathOf(place) === path),
    );
}

/**
 * How to give records the paths in `wanted`, by offset, with nothing but changes to their headers. Undefined if a name
 * does not fit, or if the path of any other record would change.
 */
export function* planRenaming(
  heads: readonly SfsHead[],
  wanted: ReadonlyMap<number, string>,
): Work<Rewrite[] | undefined> {
  const root = new Folder();
  const [before, after] = [Readers.at(root), Readers.at(root)];
  const rewrites: Rewrite[] = [];
  for (const [i, head] of heads.entries()) {
    const [old, path] = [before.next(head), wanted.get(head.offset)];
    if (path === undefined) {
      if (after.next(head).some((place, reader) => place?.folder !== old[reader]?.folder)) return undefined;
    } else {
      // An event with no DATAP takes its number from the next name.
      const changed = heads[i - 1]?.kind === 'lrhd' ? undefined : renamed(after, head, path);
      if (!changed) return undefined;
      after.next(changed);
      const name = changed.name === head.name ? undefined : encodeUtf8(changed.name);
      rewrites.push({ head, attr: changed.attr, name, reserved: head.formerAttr ? 0 : undefined });
    }
    if (i % 4096 === 4095) yield;
  }
  return rewrites.length === wanted.size ? rewrites : undefined;
}
