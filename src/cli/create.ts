import { randomUUID } from 'node:crypto';
import { closeSync, openSync, renameSync, rmSync, statSync, type Stats } from 'node:fs';
import { dirname, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { volumeRow } from '../analysis/listing.ts';
import { byteSize, counted, timeText } from '../core/bytes/display.ts';
import type { ByteSource } from '../core/bytes/source.ts';
import { walkNodes } from '../core/model/rewrite.ts';
import type { NewNode } from '../core/model/writer.ts';
import { detect } from '../disk/detect.ts';
import { Disk } from '../disk/disk.ts';
import { createImage } from '../disk/editing/create.ts';
import { formatNamed, settingsFrom, type Writable } from './create-settings.ts';
import { Failure } from './failure.ts';
import { isSameFile, openFile, reading } from './file-source.ts';
import type { Flags } from './flags.ts';
import { nodesFrom } from './from-folder.ts';
import { jsonLine, warn, writeLines } from './output.ts';
import { showProgress, withProgress } from './progress.ts';
import { fillFile, foundAt, writing } from './writing.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** In milliseconds. */
function sourceDate(): number | undefined {
  const text = process.env.SOURCE_DATE_EPOCH?.trim();
  if (!text) return undefined;
  if (/^\d{1,11}$/.test(text)) return Number(text) * 1000;
  throw new Failure(`SOURCE_DATE_EPOCH must be the seconds since 1970, as \`date +%s\` gives them, not “${text}”`);
}

/** The file that is there now, if it may be replaced. */
function checkOut(out: string, force?: boolean): Stats | undefined {
  const old = foundAt(out);
  if (old && !old.isFile()) {
    const kind = old.isDirectory() ? 'a folder' : old.isSymbolicLink() ? 'a link' : 'a device or pipe';
    throw new Failure(`${out} is ${kind}, and create writes only regular files`);
  }
  if (old && !force) throw new Failure(`${out} exists; choose another name, or replace it with --force`);
  return old;
}

function contentOf(from: string, out: string, old: Stats | undefined, format: Writable, latest = Infinity): NewNode[] {
  if (!reading(from, () => statSync(from)).isDirectory())
    throw new Failure(`--from takes a folder, and ${from} is none`);
  const outFolder = writing(out, () => statSync(dirname(out)));
  const skips = (path: string, stats: Stats): boolean => {
    if (!old || !isSameFile(stats, old) || !isSameFile(statSync(dirname(path)), outFolder)) return false;
    // The image of an earlier run is left out. Any other file there is input.
    if (detect(openFile(path), {}, false).format === format) return true;
    throw new Failure(`${out} is in ${from} and is no ${format.title} image, so it is input and is not replaced`);
  };
  return withProgress(`Reading ${from}`, nodesFrom(from, { traits: format.maker.traits, latest, skips, outFolder }));
}

/** Writes under another name first, so that `out` is never half an image, even after Ctrl+C. */
async function writeWhole(out: string, image: ByteSource, force?: boolean): Promise<void> {
  const part = join(dirname(out), `.blocklens-${randomUUID()}.part`);
  const stop = (signal: NodeJS.Signals): void => {
    rmSync(part, { force: true });
    process.kill(process.pid, signal);
  };
  const descriptor = writing(out, () => openSync(part, 'wx'));
  for (const signal of SIGNALS) process.once(signal, stop);
  try {
    try {
      for (const done of fillFile(out, descriptor, image)) {
        showProgress(`Writing ${out}`, done / image.size);
        await setImmediate();
      }
    } finally {
      writing(out, () => closeSync(descriptor));
    }
    checkOut(out, force);
    writing(out, () => renameSync(part, out));
  } finally {
    rmSync(part, { force: true });
    for (const signal of SIGNALS) process.off(signal, stop);
  }
}

export async function create(out: string, name: string | undefined, flags: Flags): Promise<number> {
  const { from, set = [], force, json } = flags;
  const { format, preset } = formatNamed(name);
  const epoch = sourceDate();
  // A format that records when it was made has the setting `time`, and would take the present for it.
  const usual = { time: timeText(epoch ?? 0), ...(from !== undefined && { size: 0 }) };
  const settings = { ...usual, ...preset, ...settingsFrom(format, set) };
  const old = checkOut(out, force);
  const nodes = from === undefined ? [] : contentOf(from, out, old, format, epoch);
  const image = withProgress('Laying out the volume', createImage(format.maker, settings, nodes));
  await writeWhole(out, image, force);

  const [mount] = new Disk(image, { formats: { 0: format.id } }).volumes;
  const seen = detect(image, {}, false);
  if (seen.format !== format)
    warn(`${out} will be read as ${seen.format.title} unless --format ${format.id} is given. ${seen.reason}`);
  const all = [...walkNodes(nodes)];
  const folders = all.filter(({ node }) => node.children).length;
  const files = all.length - folders;
  if (json) await writeLines([jsonLine({ ...volumeRow(mount), files, folders })]);
  else warn(`made ${out}: ${mount.volume.title}, ${byteSize(image.size)}, with ${counted(files, 'file')}`);
  return 0;
}
