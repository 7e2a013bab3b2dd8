import type { ByteSource } from '../../core/bytes/source.ts';
import { ascii, latin1 } from '../../core/bytes/text.ts';
import type { Work } from '../../core/work.ts';
import { Folder } from '../../core/records/folders.ts';
import { nameBytes, nameField } from '../../core/records/names.ts';
import { ATTR, FLAT_SLASH, FORMER_MARK, PATH_BITS, WIPED_NAME } from './layout.ts';
import { Cursor, folderPart, formerStep, hasPoppingName, isFreeSpace, isMarker, restorerOf } from './paths.ts';
import { spoil, starLists, type Naming, type Step } from './paths.ts';
import { findNumbering, type SfsHead } from './read.ts';

// A record moves the base folder and the stack even when it is deleted, and later names may rely on that. This file
// works out how a record can be deleted or wiped so that every other keeps its path, here and in STAR's reader.

/** New values for a FILE header. */
export interface Rewrite {
  readonly head: SfsHead;
  readonly attr: number;
  readonly name?: Uint8Array;
  readonly reserved?: number;
  /** A record to put after it, which does for later names what this one no longer can. */
  readonly restorer?: Naming;
}

/** What a record does where it lies. */
interface Effect {
  readonly pops: boolean;
  /** Going back to the pushed folder changes the base, in one reader at least. */
  readonly popMoves: boolean;
  /** Its name's folder is not the base already. */
  readonly nameMoves: boolean;
  /** Its name gives an event its number. */
  readonly numbers: boolean;
  /** The base that it leaves, if that is the same in both readers. */
  readonly base?: Folder;
}

/** What the records after some point rely on: the base, and how many folders from the top of the stack. */
interface Needs {
  readonly base: boolean;
  readonly depth: number;
}

const NO_NEEDS: Needs = { base: false, depth: 0 };

function* effectsOf(source: ByteSource, heads: readonly SfsHead[]): Work<Effect[]> {
  const root = new Folder();
  const cursors = [new Cursor(root), new Cursor(root, true)];
  const effects: Effect[] = [];
  let numbering: number | undefined;
  for (const head of heads) {
    if (head.kind === 'lrhd' && head.whole) numbering = findNumbering(source, head.end)?.offset;
    const effect = {
      pops: !!cursors[0].poppedBy(head),
      popMoves: false,
      nameMoves: false,
      numbers: head.offset === numbering,
    };
    for (const cursor of cursors) {
      const base = cursor.poppedBy(head) ?? cursor.base;
      effect.popMoves ||= base !== cursor.base;
      const place = cursor.next(head);
      effect.nameMoves ||= place !== undefined && place.folder !== base;
    }
    const [{ base }, inStar] = cursors;
    if (effects.push({ ...effect, base: base === inStar.base ? base : undefined }) % 4096 === 0) yield;
  }
  return effects;
}

const setsBase = ({ name, attr }: Step): boolean => name.startsWith('/') && !(attr & ATTR.noCd);

/** The needs before a record, from those after it. `listed` says that its own path matters. */
function needsBefore(step: Step, effect: Effect, listed: boolean, after: Needs): Needs {
  if (step.kind !== 'file') return step.name === '' ? after : { ...after, base: false };
  let { base, depth } = after;
  if (step.attr & ATTR.push && depth > 0) [base, depth] = [true, depth - 1];
  if (setsBase(step)) base = false;
  if (listed && !step.name.startsWith('/')) base = true;
  if (!(step.attr & ATTR.pop) && !hasPoppingName(step.name)) return { base, depth };
  if (isMarker(step) && depth > 0) depth++;
  return { base: base && !effect.pops, depth: Math.max(depth, base ? 1 : 0) };
}

/** The parts of a record's effect that must stay. */
function mustKeep(head: SfsHead, effect: Effect, needs: Needs): { push: boolean; pop: boolean; base: boolean } {
  const push = (head.attr & ATTR.push) !== 0 && needs.depth > 0;
  const base = needs.base || push;
  return { push, base, pop: base && effect.popMoves && !setsBase(head) };
}

function deleting(source: ByteSource, head: SfsHead, effect: Effect, needs: Needs): Rewrite {
  const keep = mustKeep(head, effect, needs);
  const stored = latin1(nameBytes(source, head));
  // Without NOCD the name would move the base, and a spoilt folder name would move it to the wrong place.
  const [noCd, spoilsFolder] = [(head.attr & ATTR.noCd) !== 0, hasPoppingName(folderPart(stored))];
  const wouldMove = noCd && (effect.nameMoves || spoilsFolder);
  const needed = keep.push || keep.pop || (keep.base && (noCd ? wouldMove && effect.numbers : spoilsFolder));
  const onlyFolder = head.size === 0 && stored.endsWith('/');
  const restorer = needed && !onlyFolder ? effect.base && restorerOf(effect.base.path, keep.push) : undefined;
  if (needed && !restorer) return { head, attr: head.attr | ATTR.invalid };

  // What STAR's writer appends later may rely on the base too. But in an event, a path must go on starting with `/#N`.
  const flatten = wouldMove && !effect.numbers && (keep.base || /^\/[^#]/.test(stored));
  const name = spoil(flatten ? stored.replaceAll('/', FLAT_SLASH) : stored);
  const former = (head.attr & PATH_BITS & ~(keep.push ? ATTR.push : 0)) | (hasPoppingName(stored) ? ATTR.invalid : 0);
  return {
    head,
    attr: ATTR.invalid,
    name: name === stored ? undefined : ascii(name),
    reserved: former ? FORMER_MARK | former : undefined,
    restorer,
  };
}

function wiping(source: ByteSource, head: SfsHead, effect: Effect, needs: Needs): Rewrite {
  const keep = mustKeep(head, effect, needs);
  const stored = latin1(nameBytes(source, head));
  let attr = ATTR.invalid | (keep.push ? ATTR.push : 0) | (keep.pop && effect.pops ? ATTR.pop : 0);
  let name = keep.base && !(head.attr & ATTR.noCd) ? folderPart(stored) : '';
  if (effect.numbers && name.length <= 1) {
    name = /^\/#\d+\/?/.exec(stored)?.[0] ?? name;
    if (keep.base) attr |= head.attr & ATTR.noCd;
  }
  const markFits = name.length + 1 < nameField(head).length;
  // Without the mark, its zeros would pass for the data of a deleted folder.
  const shows = starLists({ name, attr }) || (name !== '' && !markFits && head.size > 0);
  const restorer = keep.pop || shows ? effect.base && restorerOf(effect.base.path, keep.push) : undefined;
  if (restorer?.name === head.name && head.size === 0) return { head, attr: restorer.attr, reserved: 0 };
  if (restorer) return { ...wiping(source, head, effect, NO_NEEDS), restorer };
  // With no name at all, a record that pops would be a marker, which also takes the folder off the stack.
  const unmarked = name === '' && attr === ATTR.invalid;
  if (!unmarked && markFits) name += WIPED_NAME;
  return { head, attr, name: ascii(name), reserved: 0 };
}

/** How to delete or wipe the FILE records at `targets`. `heads` are all the records, in order. */
export function* planRetirement(
  source: ByteSource,
  heads: readonly SfsHead[],
  targets: ReadonlySet<number>,
  how: 'delete' | 'wipe',
): Work<Rewrite[]> {
  const effects = yield* effectsOf(source, heads);
  const rewrites: Rewrite[] = [];
  let needs = NO_NEEDS;
  for (let i = heads.length - 1; i >= 0; i--) {
    const [head, effect] = [heads[i], effects[i]];
    if (targets.has(head.offset) && !isMarker(head)) {
      const rewrite = (how === 'delete' ? deleting : wiping)(source, head, effect, needs);
      rewrites.push(rewrite);
      if (rewrite.restorer) needs = needsBefore({ ...head, ...rewrite.restorer }, effect, false, needs);
      const step = { ...head, attr: rewrite.attr, name: rewrite.name ? latin1(rewrite.name) : head.name };
      needs = needsBefore(step, effect, false, needs);
    } else {
      // Deleting leaves enough to work out the former paths of other deleted records. Wiping does not.
      const keepsPath = how === 'wipe' && !isFreeSpace(head) && !formerStep(head).name.startsWith('/');
      needs = needsBefore(head, effect, !isMarker(head) && (!head.deleted || keepsPath), needs);
    }
    if (i % 4096 === 4095) yield;
  }
  return rewrites;
}
