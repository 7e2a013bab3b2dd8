import { finding } from '../containers/container.ts';
import { ChunkedSource } from '../core/bytes/chunked.ts';
import { CHUNK_BYTES } from '../core/bytes/chunks.ts';
import { counted } from '../core/bytes/display.ts';
import { endOf, roundDown, type Range } from '../core/bytes/source.ts';
import { NONE, ROOT } from '../core/model/entries.ts';
import type { Finding } from '../core/model/findings.ts';
import type { RegionMap } from '../core/model/regions.ts';
import type { Work } from '../core/work.ts';
import type { Disk } from '../disk/disk.ts';
import type { Mount } from '../disk/mount.ts';
import type { Layer } from '../disk/open-layers.ts';
import type { Stack } from '../disk/open-stack.ts';
import { createHasher } from './hashes.ts';

const HASH_TITLES = { md5: 'MD5', sha1: 'SHA-1' } as const;
const NAMED_FILES = 10;
/** The tables are walked in this many steps at most, so that a vast disk of holes costs little. */
const STEPS = 4096;

export interface HashCheck {
  /** `MD5` */
  readonly name: string;
  readonly stored: string;
  /** Absent if part of the disk cannot be read. */
  readonly computed?: string;
}

/** Decodes every chunk once. Plain runs and holes have nothing to test, and are not read. */
function* decodeChunks({ source, damage }: Stack): Work {
  const [byte, stride] = [new Uint8Array(1), Math.max(CHUNK_BYTES, Math.ceil(source.size / STEPS))];
  for (let start = 0; start < source.size; start += stride) {
    let at = start;
    for (const piece of source.pieces(start, source.available(start, stride))) {
      const from = piece.source;
      if (from === damage.unreadable) from.readInto(0, byte);
      else if (from instanceof ChunkedSource) {
        for (let offset = roundDown(piece.offset, from.chunkSize); offset < endOf(piece); offset += from.chunkSize) {
          from.readInto(offset, byte);
          yield (at + Math.max(0, offset - piece.offset)) / source.size;
        }
      }
      at += piece.length;
    }
    yield at / source.size;
  }
}

const storedNames = ({ hashes = {} }: Layer): (keyof typeof HASH_TITLES)[] =>
  (['md5', 'sha1'] as const).filter((name) => hashes[name]);

/** For work such as hashing, which zeros in place of damage would make wrong. It gives up at the first. */
export function* unlessDamaged<Result>({ damage }: Stack, work: Work<Result>): Work<Result | undefined> {
  try {
    for (;;) {
      const step = work.next();
      if (damage.count > 0) return undefined;
      if (step.done) return step.value;
      yield step.value;
    }
  } finally {
    // Work that is given up or cancelled gets to run its `finally` blocks.
    work.return(undefined as Result);
  }
}

function hashFinding(id: string, { name, stored, computed }: HashCheck): Finding {
  if (computed === stored) return finding('note', `${id}.hash-verified`, `The disk has the stored ${name}, ${stored}.`);
  return computed
    ? finding(
        'error',
        `${id}.hash-mismatch`,
        `The disk’s ${name} is ${computed}, but ${stored} was stored when it was acquired.`,
      )
    : finding(
        'error',
        `${id}.hash-unverified`,
        `The stored ${name} cannot be confirmed, because part of the disk cannot be read.`,
      );
}

/**
 * Makes the work that tests every checksum and stored hash of an image's containers, on the disk as it was opened. What
 * it finds is in `stack.findings()` afterwards.
 */
export async function verification(stack: Stack, makeHasher = createHasher): Promise<Work<HashCheck[]>> {
  const hashers = await Promise.all(stack.layers.map((layer) => makeHasher(storedNames(layer))));
  return (function* () {
    const all: HashCheck[] = [];
    let decoded = false;
    for (const [i, layer] of stack.layers.entries()) {
      const names = storedNames(layer);
      const computed = names.length > 0 ? yield* unlessDamaged(stack, hashers[i](layer.source)) : undefined;
      decoded = computed !== undefined;
      const checks = names.map((name) => ({
        name: HASH_TITLES[name],
        stored: layer.hashes?.[name] ?? '',
        computed: computed?.[name],
      }));
      const own = layer.verify ? yield* layer.verify() : [];
      stack.verified.set(layer, [...own, ...checks.map((check) => hashFinding(layer.container.id, check))]);
      all.push(...checks);
    }
    // A hash of the innermost layer has met every chunk already.
    if (!decoded) yield* decodeChunks(stack);
    yield* stack.faults();
    return all;
  })();
}

const HIT = 'Part of it lies where the container is damaged.';

/** Claims a range of a volume as bad, doubts the recoveries that it hits, and says what lay there. */
function markRange(
  { index }: Mount,
  map: RegionMap,
  range: Range,
): { entries: number[]; text: string; hides: boolean } {
  const [owners, others] = [new Set<number>(), new Set<string>()];
  let hides = false;
  for (const region of map.within(range.offset, range.length)) {
    const offset = Math.max(region.offset, range.offset);
    const holdsFile = region.owner !== NONE && region.owner !== ROOT && region.kind !== 'slack';
    if (holdsFile) owners.add(region.owner);
    else others.add(region.label);
    hides ||= region.kind === 'metadata' || (holdsFile && index.entries.isSystem(region.owner));
    index.claimInside(offset, Math.min(endOf(region), endOf(range)) - offset, 'bad', 'Bad part', region.owner);
  }
  const entries = [...owners];
  for (const id of entries.filter((one) => index.entries.certainty(one))) {
    const why = index.entries.notes(id)?.why ?? '';
    if (!why.startsWith(HIT)) index.entries.update(id, { notes: { certainty: 'guess', why: `${HIT} ${why}`.trim() } });
  }
  const paths = entries
    .slice(0, NAMED_FILES)
    .map((id) => index.entries.path(id) + (index.entries.isLive(id) ? '' : ' (deleted)'));
  if (entries.length > NAMED_FILES) paths.push(`and ${counted(entries.length - NAMED_FILES, 'more', 'more')}`);
  const text =
    paths.length > 0
      ? `It hits ${paths.join(', ')}.`
      : `No listed file lies there (${[...others].slice(0, 3).join(', ')}).`;
  return { entries, hides, text: hides ? `${text} It held metadata, so files may be missing.` : text };
}

const marked = new WeakMap<Mount, { generation: number; keys: Set<string> }>();

/**
 * Adds the containers' findings to the surveyed volumes that they lie in, with the files that they hit, and makes those
 * bytes `bad` on the map. Call it after any survey or verifying: it adds only what a volume does not have yet.
 */
export function markDamage(disk: Disk, stack: Stack): void {
  const maps = new Map<Mount, RegionMap>();
  const isNew = (mount: Mount, key: string): boolean => {
    let record = marked.get(mount);
    if (record?.generation !== mount.generation)
      marked.set(mount, (record = { generation: mount.generation, keys: new Set() }));
    return mount.surveyed && record.keys.size < record.keys.add(key).size;
  };
  for (const { severity, code, message, offset, length } of stack.findings()) {
    const segments = length > 0 ? disk.segmentsIn(offset, offset + length) : [];
    for (const segment of segments.length > 0 ? segments : [{ offset, length: 0, mount: undefined }]) {
      const mount = segment.mount ?? disk.mounts[0];
      if (!isNew(mount, `${segment.offset} ${message}`)) continue;
      const range = { offset: segment.offset - mount.offset, length: segment.length };
      if (!segment.mount) {
        mount.index.report(severity, code, message, range);
        continue;
      }
      const map = maps.get(mount) ?? mount.index.regions();
      maps.set(mount, map);
      const { text, ...extras } = markRange(mount, map, range);
      mount.index.report(severity, code, `${message} ${text}`, range, extras);
    }
  }
}
