import type { ByteSource } from '../../core/bytes/source.ts';
import { decodeTextFile } from '../../core/bytes/text-file.ts';
import { latin1, untilNul } from '../../core/bytes/text.ts';
import { damaged, type NamedFile } from '../container.ts';
import { SECTOR_BYTES } from '../reading.ts';

/** Room for the 32,000 extents of the largest split disk. */
const MAX_DESCRIPTOR_BYTES = 2 ** 22;

export interface Extent {
  readonly readable: boolean;
  readonly length: number;
  readonly type: string;
  readonly path?: string;
  /** Where a flat extent starts in its file. */
  readonly offset: number;
}

export interface Descriptor {
  /** By keys in lower case. */
  readonly values: ReadonlyMap<string, string>;
  readonly extents: readonly Extent[];
}

/** The usual first line is only a comment, so the first setting will do as well. */
export function isDescriptor(source: ByteSource): boolean {
  const head = latin1(source.read(0, 1024)).replace(/^\xef\xbb\xbf/, '');
  return /^\s*# ?Disk Descriptor ?File/i.test(head) || /^(#[^\n]*\n|\s)*version ?= ?[123]\s[^\0]*createType/.test(head);
}

export function readDescriptor(file: NamedFile, offset: number, length: number): Descriptor {
  const { text } = decodeTextFile(untilNul(file.source.read(offset, Math.min(length, MAX_DESCRIPTOR_BYTES))));
  const [values, extents] = [new Map<string, string>(), [] as Extent[]];
  for (const line of text.split('\n').map((one) => one.trim())) {
    const setting = /^([^\s="#]+)\s*=(.*)$/.exec(line);
    if (setting) values.set(setting[1].toLowerCase(), setting[2].trim().replace(/^"(.*)"$/, '$1'));
    else if (line && !line.startsWith('#')) {
      // A line that is passed over could be an extent, and all after it would then lie in the wrong place.
      const [, access, sectors, type, path, start = '0'] =
        /^(RW|RDONLY|NOACCESS)\s+(\d+)\s+(\w+)(?:\s+"(.*)"(?:\s+(\d+))?)?/i.exec(line) ?? [];
      if (!access) throw damaged(file, `its descriptor has a line that makes no sense, “${line.slice(0, 60)}”`);
      const readable = access.toUpperCase() !== 'NOACCESS';
      extents.push({
        readable,
        type: type.toUpperCase(),
        path,
        length: Number(sectors) * SECTOR_BYTES,
        offset: Number(start) * SECTOR_BYTES,
      });
    }
  }
  return { values, extents };
}
