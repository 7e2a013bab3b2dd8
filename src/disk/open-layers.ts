import {
  finding,
  MissingFile,
  type Container,
  type Content,
  type Fill,
  type Member,
  type NamedFile,
  type Opener,
  type Parent,
  type Stored,
} from '../containers/container.ts';
import { Damage } from '../containers/damage.ts';
import { lastComponent, PACKED_ENDINGS, type Folder } from '../containers/folder.ts';
import { CONTAINERS } from '../containers/registry.ts';
import { byteSize } from '../core/bytes/display.ts';
import type { ByteSource } from '../core/bytes/source.ts';
import { Refusal } from '../core/refusal.ts';
import { hasSoundBootSector } from './detect.ts';

/** For all the files of one image together. */
export const MOST_UNPACKED_BYTES = 64 * 2 ** 30;
const MOST_LAYERS = 8;
const MOST_PARENTS = 255;

/** What the app or the command line provides. Any of these may throw, to fail or to cancel. */
export interface Host {
  /** The files that were dropped together, or that lie beside the image. Names only, with no folders. */
  names(): readonly string[];
  open(name: string): ByteSource | Promise<ByteSource>;
  /**
   * Runs `fill` into temporary storage, which the host frees when the image is closed. When an opening is tried again
   * it asks with the same keys, so the host may answer with what it has kept.
   */
  store(key: string, fill: Fill): Promise<Stored>;
  /** The position of the one to open, where a ZIP or the dropped files hold more than one image. */
  choose(members: readonly Member[]): number | Promise<number>;
  /** Called often, at least every few milliseconds. */
  progress(title: string, fraction: number): void | Promise<void>;
}

/** An opened container. */
export interface Layer extends Content {
  readonly container: Container;
}

const detect = (file: NamedFile): Container | undefined => CONTAINERS.find((container) => container.detect(file));

/** Partitioning keeps a disk's first 440 bytes, and so the magic of an archive that was once written there by mistake. */
const isLeftover = (container: Container, { source }: NamedFile, refusal: Refusal): boolean =>
  !container.startsWithContent && !(refusal instanceof MissingFile) && hasSoundBootSector(source);

/** Opens the containers of one image, and gives them what they ask for within the limits. */
export class Unwrapper implements Opener {
  readonly damage = new Damage();
  private readonly used = new Set<string>();
  /** The children of the parent that is being opened. */
  private readonly children: string[] = [];
  private unpackedBytes = 0;
  private unpackedFiles = 0;

  constructor(private readonly host: Host) {}

  async unwrap(file: NamedFile): Promise<{ layers: Layer[]; inner: NamedFile }> {
    const layers: Layer[] = [];
    for (let container = detect(file); container; container = detect(file)) {
      const outer = layers.at(-1);
      try {
        if (layers.length === MOST_LAYERS)
          throw new Refusal(`${file.name} lies in more than ${MOST_LAYERS} containers.`);
        const content = await container.open(file, this);
        if (content.source.size === 0) throw new Refusal(`${file.name} holds nothing (0 bytes).`);
        layers.push({ ...content, container });
        file = { name: content.name ?? file.name, folder: content.folder ?? file.folder, source: content.source };
      } catch (error) {
        // A disk is a disk whatever it starts with. Only what has a name of its own is a file that must open.
        if (!(error instanceof Refusal)) throw error;
        if (!outer || outer.name !== undefined) {
          if (isLeftover(container, file, error)) break;
          throw error;
        }
        const message = `The disk looks like ${container.title}, but is shown as it is. ${error.message}`;
        const findings = [...(outer.findings ?? []), finding('warning', `${container.id}.not-opened`, message)];
        layers[layers.length - 1] = { ...outer, findings };
        break;
      }
    }
    return { layers, inner: file };
  }

  /** The other files that one needs. A packed one can tell only if it may be unpacked. */
  async filesUsedBy(file: NamedFile, unpack: boolean): Promise<Set<string>> {
    const container = detect(file);
    try {
      if (container?.kind !== 'packed') await container?.open(file, this);
      else if (unpack) await this.unwrap(file);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
    return this.used;
  }

  private async find(folder: Folder, paths: readonly string[], role: string): Promise<NamedFile> {
    for (const ending of ['', ...PACKED_ENDINGS]) {
      const name = paths.map((path) => folder.find(path + ending)).find((found) => found !== undefined);
      if (name === undefined) continue;
      this.used.add(name);
      const file = { name, folder, source: await folder.open(name) };
      const packer = ending ? detect(file) : undefined;
      if (packer?.kind !== 'packed') return file;
      return { folder, name: name.slice(0, -ending.length), source: (await packer.open(file, this)).source };
    }
    if (folder.outer) return this.find(folder.outer, paths, role);
    throw new MissingFile(lastComponent(paths[0]), role);
  }

  part(from: NamedFile, name: string, role: string): Promise<NamedFile> {
    return this.find(from.folder, [name], role);
  }

  async parent(child: NamedFile, names: readonly string[], raw = false): Promise<Parent> {
    const file = await this.find(child.folder, names, `the disk that ${child.name} holds changes to`);
    const { children } = this;
    children.push(child.name);
    if (children.includes(file.name)) {
      throw new Refusal(
        `${child.name} names ${file.name} as its parent, which makes a loop. A parent in another folder needs a name of its own, beside it.`,
      );
    }
    if (children.length > MOST_PARENTS)
      throw new Refusal(`${children[0]} has a chain of more than ${MOST_PARENTS} parents.`);
    const container = raw ? undefined : CONTAINERS.find((one) => one.kind === 'virtual' && one.detect(file));
    const content = container ? await container.open(file, this) : { source: file.source, facts: [] };
    children.pop();
    return { ...content, name: file.name };
  }

  async unpack(name: string, fill: Fill, statedSize = 0): Promise<Stored> {
    const check = (size: number): void => {
      if (this.unpackedBytes + size <= MOST_UNPACKED_BYTES) return;
      throw new Refusal(
        `${name} unpacks to more than the limit of ${byteSize(MOST_UNPACKED_BYTES)}. Unpack it yourself and open the result.`,
      );
    };
    check(statedSize);
    let written = 0;
    const stored = await this.host.store(`${this.unpackedFiles++}:${name}`, (write) =>
      fill((bytes) => {
        check((written += bytes.length));
        return write(bytes);
      }),
    );
    this.unpackedBytes += stored.source.size;
    return stored;
  }

  async choose(members: readonly Member[]): Promise<Member> {
    return members[members.length > 1 ? await this.host.choose(members) : 0];
  }

  progress(title: string, fraction: number): void | Promise<void> {
    return this.host.progress(title, fraction);
  }
}
