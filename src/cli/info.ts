import { createHasher } from '../analysis/hashes.ts';
import { volumeRow } from '../analysis/listing.ts';
import { unlessDamaged } from '../analysis/verify.ts';
import { byteSize, counted, visible } from '../core/bytes/display.ts';
import type { Fact } from '../core/model/format.ts';
import { finish } from '../core/work.ts';
import type { Disk } from '../disk/disk.ts';
import { canonicalForm } from '../disk/editing/actions.ts';
import type { Mount } from '../disk/mount.ts';
import type { Layer } from '../disk/open-layers.ts';
import type { Flags } from './flags.ts';
import type { Image } from './image.ts';
import { jsonLine, warn, writeLines } from './output.ts';
import { withProgress } from './progress.ts';

/** One thing that `info` describes, for programs and for people. */
interface Part {
  readonly row: object;
  readonly heading: string;
  readonly facts: readonly Fact[];
}

const sizeText = (size: number): string => `${byteSize(size)} (${counted(size, 'byte')})`;

function containerPart({ container, source, hashes, facts }: Layer): Part {
  return {
    row: { kind: 'container', format: container.id, size: source.size, ...hashes, facts },
    heading: container.title,
    facts,
  };
}

async function hashOf({ stack }: Image): Promise<string | undefined> {
  const hasher = await createHasher(['sha256']);
  const hashes = withProgress('Hashing the disk', unlessDamaged(stack, hasher(stack.source)));
  if (!hashes) warn('the disk has no hash, because part of it cannot be read');
  return hashes?.sha256;
}

function diskPart({ disk: { source, sectorSize }, stack }: Image, sha256: string | undefined): Part {
  return {
    row: { kind: 'disk', format: stack.layers[0]?.container.id ?? 'raw', size: source.size, sectorSize, sha256 },
    heading: `Disk of ${sizeText(source.size)}`,
    facts: sha256 ? [{ name: 'SHA-256', value: sha256 }] : [],
  };
}

async function canonicalHashOf(mount: Mount): Promise<string | undefined> {
  if (!mount.format.maker?.canonical || mount.index.findings.all().some(({ severity }) => severity === 'error'))
    return undefined;
  const hasher = await createHasher(['sha256']);
  return withProgress('Hashing the canonical form', hasher(finish(canonicalForm(mount)))).sha256;
}

async function mountPart(disk: Disk, mount: Mount, hash?: boolean): Promise<Part> {
  const { volume, index, offset, source } = mount;
  const [facts, partition] = [volume.facts(index), disk.partitionOf(mount)];
  const canonicalSha256 = hash ? await canonicalHashOf(mount) : undefined;
  if (canonicalSha256) facts.push({ name: 'SHA-256 of the canonical form', value: canonicalSha256 });
  const label = volume.label ? ` “${volume.label}”` : '';
  const row = disk.volumes.includes(mount) ? volumeRow(mount) : { kind: 'table', offset, format: volume.format };
  return {
    row: { ...row, partition: partition?.name, canonicalSha256, facts },
    heading: `${partition ? `${partition.name}: ` : ''}${volume.title}${label} at offset ${offset}, ${byteSize(source.size)}`,
    facts: volume.notParsed ? [...facts, { name: 'Not parsed', value: volume.notParsed }] : facts,
  };
}

function lines({ heading, facts }: Part): string[] {
  const width = Math.max(...facts.map(({ name }) => name.length));
  return [heading, ...facts.map(({ name, value }) => `  ${name.padEnd(width)}  ${value}`)].map(visible);
}

export async function info(image: Image, { hash, json }: Flags): Promise<number> {
  const { disk, stack } = image;
  withProgress('Reading the volumes', disk.runSurvey());
  const parts = [...stack.layers.map(containerPart), diskPart(image, hash ? await hashOf(image) : undefined)];
  for (const mount of disk.mounts) parts.push(await mountPart(disk, mount, hash));
  await writeLines(json ? parts.map(({ row }) => jsonLine(row)) : parts.flatMap(lines));
  return 0;
}
