import type { ByteSource } from '../core/bytes/source.ts';
import type { Finding } from '../core/model/findings.ts';
import type { Fact } from '../core/model/format.ts';
import { Refusal } from '../core/refusal.ts';
import type { Work } from '../core/work.ts';
import type { Damage } from './damage.ts';
import type { Folder } from './folder.ts';

export interface NamedFile {
  readonly name: string;
  readonly source: ByteSource;
  /** The only place in which the names that it holds are looked for. */
  readonly folder: Folder;
}

/** A file in an archive. */
export interface Member {
  readonly name: string;
  readonly size: number;
}

/** Takes the next bytes. They may be overwritten once it has settled. */
export type Write = (bytes: Uint8Array) => void | Promise<void>;

/** Writes all that a file unpacks to, and gives the number of stray bytes after its data. */
export type Fill = (write: Write) => Promise<number>;

export interface Stored {
  readonly source: ByteSource;
  /** What `Fill` gave. */
  readonly strayBytes: number;
}

/** What a container holds, and what it says about that. */
export interface Content {
  readonly source: ByteSource;
  readonly facts: readonly Fact[];
  /** One with a length is about those bytes of `source`, and they are shown as bad. */
  readonly findings?: readonly Finding[];
  readonly sectorSize?: number;
  /** Of all of `source`, in hex. */
  readonly hashes?: { readonly md5?: string; readonly sha1?: string };
  /** Tests the checksums that reading does not. */
  verify?(): Work<Finding[]>;
  /** Where the content has a name or neighbours of its own, as in an archive. */
  readonly name?: string;
  readonly folder?: Folder;
  /** Its path in an archive. */
  readonly member?: string;
}

/** What a container may ask for while it is opened. */
export interface Opener {
  readonly damage: Damage;
  /** Another file of the set. `role` completes "It is …". If it is not there, this throws a `MissingFile`. */
  part(from: NamedFile, name: string, role: string): Promise<NamedFile>;
  /** The disk that `child` holds changes to, under the first of the names that is there. */
  parent(child: NamedFile, names: readonly string[], raw?: boolean): Promise<Parent>;
  /** Runs `fill` into temporary storage, within the limit. A size that is stated is held against that first. */
  unpack(name: string, fill: Fill, statedSize?: number): Promise<Stored>;
  choose(members: readonly Member[]): Promise<Member>;
  /** To be awaited every few milliseconds of long work. */
  progress(title: string, fraction: number): void | Promise<void>;
}

export interface Parent extends Identified {
  readonly name: string;
}

export interface Identified extends Content {
  /** What a child knows this disk by. It changes when the disk does. */
  readonly identity?: string;
}

/** One wrapping of a disk. */
export interface Container {
  /** Stable. It is the `format` that `info` prints, and starts the container's finding codes. */
  readonly id: string;
  /** Short, for the breadcrumb. */
  readonly title: string;
  /** `packed` is unpacked to temporary storage. A `virtual` disk can be the parent of another. */
  readonly kind?: 'packed' | 'virtual';
  /** It has no header, so its first sector may be the disk's. */
  readonly startsWithContent?: boolean;
  /** Reads a few sectors at most. */
  detect(file: NamedFile): boolean;
  /** Reads the tables. What cannot be shown rightly gets a `Refusal`; lesser damage is a finding, or a fault on reading. */
  open(file: NamedFile, opener: Opener): Promise<Identified>;
}

export class MissingFile extends Refusal {
  constructor(
    readonly fileName: string,
    role: string,
  ) {
    super(`${fileName} is missing. It is ${role}.`);
  }
}

export const damaged = ({ name }: NamedFile, what: string): Refusal => new Refusal(`${name} is damaged: ${what}.`);

/** A finding about the container itself, which has no place on the disk inside. */
export function finding(severity: Finding['severity'], code: string, message: string): Finding {
  return { severity, code, message, offset: 0, length: 0 };
}
