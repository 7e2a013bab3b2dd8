import { encodeUtf8 } from '../../core/bytes/text.ts';
import { isPlainName } from '../../core/records/resync.ts';
import { Folder, type Place } from '../../core/records/folders.ts';
import type { Locator } from '../../core/records/grammar.ts';
import { ATTR, FLAT_SLASH, MAX_NAME_BYTES, SPOILT, WIPED_NAME } from './layout.ts';
import type { SfsHead } from './read.ts';

/** What of a record bears on paths. */
export type Step = Pick<SfsHead, 'kind' | 'name' | 'attr' | 'size'>;

interface Stack {
  readonly folder: Folder;
  readonly below?: Stack;
}

export const isMarker = ({ name, size }: Step): boolean => name === '' && size === 0;

export const hasPoppingName = (name: string): boolean => name.includes('pad') || name.includes('legacy');

/** The name and attributes of a FILE record. */
export type Naming = Pick<Step, 'name' | 'attr'>;

export const starLists = ({ name, attr }: Naming): boolean => attr !== ATTR.invalid || hasPoppingName(name);

export const folderPart = (name: string): string => name.slice(0, name.lastIndexOf('/') + 1);

/**
 * A deleted, empty record that only makes `folder` the base. STAR's reader sees nothing of it, or else just that folder.
 * There is none that pushes the root, since a listed record with the path `/` crashes that reader.
 */
export function restorerOf(folder: string, push = false): Naming | undefined {
  if (encodeUtf8(folder).length >= MAX_NAME_BYTES || !isPlainName(folder) || (push && folder === '/')) return undefined;
  const restorer = { name: folder, attr: ATTR.invalid | (push ? ATTR.push : 0) };
  return starLists(restorer) ? restorer : { ...restorer, name: folder + WIPED_NAME };
}

/** The base folder and the stack, as they stand between two records. */
export class Cursor {
  base: Folder;
  stack?: Stack;
  private inDaq = false;

  /** STAR's own reader never takes a folder off the stack, and lets `pad` and `legacy` pop in any file. */
  constructor(
    private readonly root: Folder,
    private readonly asStar = false,
  ) {
    this.base = root;
  }

  clone(): Cursor {
    return Object.assign(new Cursor(this.root), this);
  }

  /** The folder that this record would go back to. */
  poppedBy({ name, attr }: Step): Folder | undefined {
    const pops = this.stack && (attr & ATTR.pop || ((this.inDaq || this.asStar) && hasPoppingName(name)));
    return pops ? this.stack?.folder : undefined;
  }

  peek(name: string): Place {
    return (name.startsWith('/') ? this.root : this.base).locate(name);
  }

  next(step: Step): Place | undefined {
    const { kind, name, attr } = step;
    if (kind === 'lrhd') this.inDaq = true;
    if (kind !== 'file' && name === '') return undefined;
    const popped = this.poppedBy(step);
    if (popped) this.base = popped;
    if (popped && isMarker(step) && !this.asStar) this.stack = this.stack?.below;
    const place = this.peek(name);
    if (!(attr & ATTR.noCd)) this.base = place.folder;
    if (attr & ATTR.push) this.stack = { folder: this.base, below: this.stack };
    return isMarker(step) ? undefined : place;
  }
}

export const spoil = (name: string): string =>
  name.replace(/p(?=ad)|l(?=egacy)/g, (letter) => SPOILT[letter as keyof typeof SPOILT]);

const formerName = (name: string): string =>
  name.replaceAll(FLAT_SLASH, '/').replaceAll(SPOILT.p, 'p').replaceAll(SPOILT.l, 'l');

/** A deleted record as it was before our writer hid it from STAR's reader. */
export const formerStep = (head: SfsHead): Step =>
  head.formerAttr ? { ...head, attr: head.formerAttr, name: formerName(head.name) } : head;

export const isFreeSpace = ({ deleted, name }: SfsHead): boolean =>
  deleted && (name === '' || name.endsWith(WIPED_NAME));

/** Live records get their paths from the bytes as they stand, like in any reader; deleted ones get those they had. */
export class Paths implements Locator<SfsHead> {
  private former?: Cursor;

  constructor(readonly cursor: Cursor = new Cursor(new Folder())) {}

  clone(): Paths {
    const copy = new Paths(this.cursor.clone());
    copy.former = this.former?.clone();
    return copy;
  }

  next(head: SfsHead): Place | undefined {
    if (head.formerAttr) this.former ??= this.cursor.clone();
    const formerPlace = this.former?.next(formerStep(head));
    const place = this.cursor.next(head);
    if (!head.deleted) return place;
    return isFreeSpace(head) ? undefined : (formerPlace ?? place);
  }

  peek(name: string): Place {
    return this.cursor.peek(name);
  }
}
