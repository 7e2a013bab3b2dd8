import { grouped } from '../../core/bytes/display.ts';
import { endOf, roundDown, type ByteSource } from '../../core/bytes/source.ts';
import { NONE } from '../../core/model/entries.ts';
import { describeField, text, type FieldNote } from '../../core/model/layout.ts';
import type { Region } from '../../core/model/regions.ts';
import type { Structure } from '../../core/model/structure.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import {
  CHUNK,
  CHUNK_REF,
  DIRECTORY,
  FILE,
  FREE,
  HEADER,
  LABELS,
  MOST_NAME_BYTES,
  REF_BYTES,
  SLOT,
  SUPERBLOCK,
  UNIT,
} from './layout.ts';

function pointer(source: ByteSource, ref: number, none: string): FieldNote {
  if (ref === 0) return { meaning: none };
  if (ref * UNIT >= source.size) return { meaning: 'Past the end of the image' };
  return { meaning: `Block ${grouped(ref)}`, target: ref * UNIT };
}

function describeName(source: ByteSource, start: number, end: number, littleEndian: boolean): Structure {
  const length = Math.min(end - start - HEADER.size, MOST_NAME_BYTES);
  const extra = [describeField(source, start, text('Name', HEADER.size, length, { encoding: 'utf-8' }))];
  return HEADER.describe(source, start, { title: 'Name', littleEndian, extra });
}

function describeSlot(index: VolumeIndex, at: number, number: number, littleEndian: boolean): Structure {
  const { source } = index;
  const { name, object } = SLOT.read(source, at, littleEndian);
  const notes = { name: pointer(source, name, 'Unused'), object: pointer(source, object, 'Unused') };
  const { target } = notes.object;
  const owner = target === undefined ? NONE : index.regions(0.5).at(target).owner;
  const entry = owner === NONE ? undefined : owner;
  const summary = entry === undefined ? undefined : `The entry of ${index.entries.path(entry)}.`;
  return SLOT.describe(source, at, {
    title: `Directory entry ${grouped(number)}`,
    littleEndian,
    notes,
    entry,
    summary,
  });
}

function describeChunkRef(source: ByteSource, block: number, offset: number, littleEndian: boolean): Structure {
  const number = Math.floor((offset - block - FILE.size) / REF_BYTES);
  const at = block + FILE.size + number * REF_BYTES;
  const notes = {
    chunk: pointer(source, CHUNK_REF.read(source, at, littleEndian).chunk, 'A hole, which reads as zeros'),
  };
  return CHUNK_REF.describe(source, at, { title: `Chunk list entry ${grouped(number)}`, littleEndian, notes });
}

function describeFreedFile(source: ByteSource, block: number, littleEndian: boolean): Structure {
  const fields = FILE.describe(source, block, { littleEndian }).fields.filter(
    ({ offset }) => offset >= block + FREE.size,
  );
  const summary = 'What is left of a file header. The link of the free chain has replaced the file size.';
  return { title: LABELS.freedFile, offset: block + FREE.size, length: FILE.size - FREE.size, fields, summary };
}

export function describe(
  index: VolumeIndex,
  offset: number,
  region: Region,
  littleEndian: boolean,
): Structure | undefined {
  const { source } = index;
  const { claim } = region;
  const start = claim.offset;
  switch (region.label) {
    case LABELS.superblock: {
      const { root, firstFree } = SUPERBLOCK.read(source, 0, littleEndian);
      const notes = {
        root: pointer(source, root, 'Missing'),
        firstFree: pointer(source, firstFree, 'No block is free'),
      };
      const summary = `The order of the magic's bytes makes this volume ${littleEndian ? 'little' : 'big'}-endian.`;
      return SUPERBLOCK.describe(source, 0, { littleEndian, notes, summary });
    }
    case LABELS.name:
      return describeName(source, start, endOf(claim), littleEndian);
    case LABELS.directory: {
      if (offset < start + DIRECTORY.size) {
        const notes = { parent: pointer(source, DIRECTORY.read(source, start, littleEndian).parent, 'Missing') };
        return DIRECTORY.describe(source, start, { littleEndian, notes });
      }
      const at = roundDown(offset, SLOT.size);
      return describeSlot(index, at, (at - start - DIRECTORY.size) / SLOT.size, littleEndian);
    }
    case LABELS.file:
      if (offset < start + FILE.size) return FILE.describe(source, start, { littleEndian });
      return describeChunkRef(source, start, offset, littleEndian);
    case LABELS.chunk:
      return CHUNK.describe(source, start, { littleEndian });
    case LABELS.free: {
      const notes = { next: pointer(source, FREE.read(source, start, littleEndian).next, 'The end of the chain') };
      const summary = 'Freeing replaced the magic and these 8 bytes of link. The rest of the block is as it was.';
      return FREE.describe(source, start, { littleEndian, notes, summary });
    }
    case LABELS.freedFile: {
      const block = start - FREE.size;
      if (offset < block + FILE.size) return describeFreedFile(source, block, littleEndian);
      return describeChunkRef(source, block, offset, littleEndian);
    }
    case LABELS.freedName: {
      const field = text('Name from its ninth byte', 0, claim.length, { encoding: 'utf-8' });
      return {
        title: LABELS.freedName,
        offset: start,
        length: claim.length,
        fields: [describeField(source, start, field)],
      };
    }
    case LABELS.orphan:
      return offset < start + HEADER.size ? HEADER.describe(source, start, { littleEndian }) : undefined;
    default:
      return undefined;
  }
}
