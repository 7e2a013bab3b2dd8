import { readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Member } from '../containers/container.ts';
import { Damage } from '../containers/damage.ts';
import { lastComponent } from '../containers/folder.ts';
import { partsAmong } from '../containers/split.ts';
import { byteSize } from '../core/bytes/display.ts';
import type { ByteSource } from '../core/bytes/source.ts';
import { CODE_PAGES } from '../core/bytes/text.ts';
import { areLikeDisks } from '../disk/detect.ts';
import { Disk } from '../disk/disk.ts';
import type { Host } from '../disk/open-layers.ts';
import { Stack } from '../disk/open-stack.ts';
import { openStack } from '../disk/open.ts';
import { FORMATS } from '../formats/registry.ts';
import { Failure } from './failure.ts';
import { openFile, reading, type FileSource } from './file-source.ts';
import { warn } from './output.ts';
import { showProgress, withProgress } from './progress.ts';
import { TemporaryFile } from './temporary.ts';
import { numberOf, oneOf } from './usage.ts';

const FORMAT_IDS = FORMATS.map(({ id }) => id);
const SECTOR_SIZES = ['512', '1024', '2048', '4096'];
const LISTED_MEMBERS = 10;

/** What every command that reads an image takes. */
export const IMAGE_OPTIONS: Readonly<Record<string, string>> = {
  '--format ID': FORMAT_IDS.join(', '),
  '--offset N': 'where the volume or partition table starts: 7168, 0x1C00, "7 KiB"',
  '--sector-size N': SECTOR_SIZES.join(', '),
  '--code-page NAME': `for FAT short names: ${Object.keys(CODE_PAGES).join(', ')}`,
  '--fat-width N': '12 or 16, for a FAT whose cells are read at the wrong width',
  '--scan': 'search all unexplained space for volumes that no table lists',
  '--member NAME': 'the file to open in a ZIP, if not the largest',
  '--raw': "read the file's own bytes, not the disk inside its container",
};

export type ImageFlags = Readonly<
  Partial<Record<'format' | 'offset' | 'sector-size' | 'code-page' | 'fat-width' | 'member', string>>
> & {
  readonly raw?: boolean;
  readonly scan?: boolean;
};

export interface Image {
  readonly disk: Disk;
  readonly stack: Stack;
}

/** A device has no other parts, and a folder that may not be listed shows none. */
function namesBeside(image: string): string[] {
  try {
    return statSync(image).isFile() ? readdirSync(dirname(image)) : [];
  } catch {
    return [];
  }
}

/** A link among the files beside an image could lead anywhere, so it has to end where the image is. */
function openBeside(image: string, name: string): ByteSource {
  const path = join(dirname(image), name);
  const real = reading(path, () => realpathSync(path));
  if (![realpathSync(dirname(image)), dirname(realpathSync(image))].includes(dirname(real))) {
    throw new Failure(`${path} is a link that leads out of the image's folder, so it is not read`);
  }
  if (!statSync(real).isFile())
    throw new Failure(`${path} is not a regular file, so it is not read as part of ${image}`);
  return openFile(path);
}

/** `DISK.001` and `DISK.002` may each be a whole disk. The user named only one, so it is not joined to the other. */
function companionsOf(image: string, source: ByteSource): string[] {
  const [name, names] = [basename(image), namesBeside(image)];
  const [first, next] = partsAmong(name, names);
  const alone =
    first?.name === name && names.includes(next?.name) && areLikeDisks(source, openBeside(image, next.name));
  return alone ? [name] : names;
}

function chooseMember(members: readonly Member[], wanted: string | undefined): number {
  const names = members.map(({ name }) => name);
  if (wanted === undefined) {
    const largest = members.reduce((best, member) => (member.size > best.size ? member : best));
    warn(
      `this is ${largest.name} (${byteSize(largest.size)}), the largest of ${members.length} files; choose another with --member`,
    );
    return members.indexOf(largest);
  }
  const position = names.includes(wanted) ? names.indexOf(wanted) : names.map(lastComponent).indexOf(wanted);
  if (position >= 0) return position;
  const listed = [...names.slice(0, LISTED_MEMBERS), ...(names.length > LISTED_MEMBERS ? ['…'] : [])];
  throw new Failure(`there is no member ${wanted}; there are: ${listed.join(', ')}`);
}

/** A raw disk, whose unreadable sectors are faults. */
function plainStack(name: string, source: FileSource): Stack {
  const damage = new Damage('disk.unreadable', 'gives an input/output error');
  damage.count = source.faults().length;
  source.onFault = () => damage.note();
  return new Stack(name, source, [], damage);
}

async function stackOf(path: string, { raw, member, format, offset }: ImageFlags): Promise<Stack> {
  const [source, name, temporary] = [openFile(path), basename(path), new TemporaryFile()];
  if (source.size === 0) throw new Failure(`${path} is empty (0 bytes)`);
  if (raw) return plainStack(name, source);
  let names: string[] | undefined;
  const host: Host = {
    names: () => (names ??= companionsOf(path, source)),
    open: (one) => (one === name ? source : openBeside(path, one)),
    store: (_, fill) => temporary.store(fill),
    choose: (members) => chooseMember(members, member),
    progress: showProgress,
  };
  // Looking for a container reads both ends of the file, and either may be bad.
  source.onFault = () => {};
  const opening = await openStack(host, name);
  if (opening.outcome === 'opened' && opening.stack.layers.length === 0) return plainStack(name, source);
  // Zeros in a container's tables would pass for empty parts of the disk.
  source.onFault = undefined;
  if (source.faults().length > 0)
    throw new Failure(`cannot read ${path}: the disk reported an input/output error. Copy it with ddrescue first`);
  if (opening.outcome === 'opened') return opening.stack;
  if (opening.outcome === 'missing') throw new Failure(`${opening.message} Put it beside ${path}.`);
  if (format === undefined && offset === undefined)
    throw new Failure(`${opening.message} --raw reads the file's own bytes.`);
  warn(`${opening.message} The file's own bytes are read instead.`);
  return plainStack(name, source);
}

export async function openImage(path: string, flags: ImageFlags): Promise<Image> {
  // Unpacking may take minutes, so what can be refused without it is refused first.
  const format = oneOf('format', flags.format, FORMAT_IDS);
  const sectorSize = oneOf('sector-size', flags['sector-size'], SECTOR_SIZES);
  const codePage = oneOf('code-page', flags['code-page'], Object.keys(CODE_PAGES));
  const width = oneOf('fat-width', flags['fat-width'], ['12', '16']);
  const fatWidth = ([12, 16] as const).find((bits) => bits === Number(width));
  numberOf('offset', flags.offset);
  const stack = await stackOf(path, flags);
  const members = stack.layers.flatMap(({ member }) => (member === undefined ? [] : [member, lastComponent(member)]));
  if (flags.member !== undefined && !members.includes(flags.member))
    throw new Failure(`${path} has no member ${flags.member}`);
  const offset = numberOf('offset', flags.offset, stack.source.size - 1) ?? 0;
  const formats = format ? { [offset]: format } : undefined;
  const options = { offset, formats, codePage, fatWidth, sectorSize: Number(sectorSize) || stack.sectorSize };
  const disk = new Disk(stack.source, options);
  if (!flags.scan) return { stack, disk };
  const found = withProgress('Scanning for volumes', disk.scanForVolumes());
  return { stack, disk: new Disk(stack.source, { ...options, found }) };
}

/** For commands that do not print findings: says that the answer may rest on bytes that are wrong. */
export function warnOfDamage({ stack }: Image): void {
  const problems = stack.findings().filter(({ severity }) => severity !== 'note');
  if (problems.length > 0) warn(`${problems[0].message} See blocklens check.`);
}
