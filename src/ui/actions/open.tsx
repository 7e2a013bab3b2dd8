import { counted, grouped, hex, isSplitPart, joinSplitParts } from '../../workers/client/shared.ts';
import { callback, withUnpacker } from '../../workers/client/unpacker.ts';
import type { Subject } from '../../workers/api/subject.ts';
import type { ZipMember } from '../../workers/unpack/zip.ts';
import { ChooseMember } from '../dialogs/ChooseMember.tsx';
import { confirm } from '../dialogs/Confirm.tsx';
import { markOpen } from '../marks.ts';
import { ask, runTask } from '../store/dialogs.ts';
import { api, currentImage } from '../store/images.ts';
import { complain, messageOf, tell } from '../store/notices.ts';
import { derived, mayClose, startImage, type Opening } from './lifecycle.tsx';
import { remember } from './recent.ts';

export const IMAGE_INPUT = 'image-input';

async function headOf({ file: { blob: file }, name }: Opening): Promise<Uint8Array> {
  // For an empty slice the browser does not look at the file, so an empty one is read whole.
  const head = await (file.size > 0 ? file.slice(0, 4) : file).arrayBuffer().catch((cause: Error) => {
    const why =
      cause.name === 'NotFoundError'
        ? 'It is a folder, or it has been moved or deleted'
        : 'You may lack permission, or it has changed since you chose it';
    throw new Error(`${name} cannot be read. ${why}.`, { cause });
  });
  if (head.byteLength === 0) throw new Error(`${name} is empty (0 bytes), so there is nothing to show.`);
  return new Uint8Array(head);
}

/** One file, the parts of one split image, or what the user picks. */
async function chooseMembers(
  members: readonly ZipMember[],
): Promise<{ name: string; positions: number[] } | undefined> {
  if (members.length === 0) throw new Error('The ZIP file holds no files.');
  const position =
    members.length === 1 ? 0 : await ask<number>((answer) => <ChooseMember members={members} onChoose={answer} />);
  if (position === undefined) return undefined;
  const stem = (name: string): string => name.replace(/\d+$/, '');
  const chosen = members[position].name;
  if (!isSplitPart(chosen)) return { name: chosen, positions: [position] };
  const { name, parts } = joinSplitParts(
    members.filter((member) => isSplitPart(member.name) && stem(member.name) === stem(chosen)),
  );
  return { name, positions: parts.map((part) => members.indexOf(part)) };
}

async function unpack(
  { name, file: { blob: file } }: Opening,
  isZip: boolean,
): Promise<{ name: string; file: Blob } | undefined> {
  const title = `Unpacking ${name}`;
  if (!isZip) {
    const image = await runTask(title, (signal, show) =>
      withUnpacker(signal, (unpacker) => unpacker.gunzip(file, callback(show))),
    );
    return { name: name.replace(/\.gz$/i, ''), file: image };
  }
  const chosen = await chooseMembers(
    await runTask(title, (signal) => withUnpacker(signal, (unpacker) => unpacker.listZip(file))),
  );
  if (!chosen) return undefined;
  const image = await runTask(title, (signal, show) =>
    withUnpacker(signal, (unpacker) => unpacker.unzip(file, chosen.positions, callback(show))),
  );
  return { name: chosen.name.replace(/.*\//, ''), file: image };
}

/** Opens bytes as an image, unpacking them first if they are gzip or ZIP. The name never decides. */
export async function openBlob(opening: Opening): Promise<void> {
  markOpen();
  const [a, b, c, d] = await headOf(opening);
  const isZip = a === 0x50 && b === 0x4b && c === 3 && d === 4;
  if (!isZip && !(a === 0x1f && b === 0x8b && c === 8)) return startImage(opening);
  let unpacked;
  try {
    unpacked = await unpack(opening, isZip);
  } catch (error) {
    const text = messageOf(error);
    const title = `${opening.name} cannot be unpacked`;
    if (text && (await confirm({ title, text, action: 'Open the packed bytes' }))) await startImage(opening);
    return;
  }
  if (!unpacked) return;
  const packed = { name: opening.name, size: opening.file.blob.size, edits: [], step: `Unpacked ${unpacked.name}` };
  const origin = [...(opening.origin ?? []), packed];
  const inner = { name: unpacked.name, file: { blob: unpacked.file, origins: [] }, keep: opening.keep, origin };
  await headOf(inner);
  await startImage(inner);
}

/** Opens one file, or the parts of a split image. */
export async function openFiles(files: readonly File[], handle?: FileSystemFileHandle): Promise<void> {
  if (files.length === 0) return;
  if (files.length > 1) {
    const { name, parts } = joinSplitParts(files);
    if (await mayClose()) await openBlob({ name, file: { blob: new Blob(parts), origins: parts } });
    return;
  }
  const [file] = files;
  if (!(await mayClose())) return;
  await openBlob({ name: file.name, file: { blob: file, origins: files }, handle });
  if (handle) await remember(handle);
  if (isSplitPart(file.name))
    tell(`${file.name} looks like one part of a split image. To see it whole, open all the parts together.`);
}

export async function openHandles(handles: readonly FileSystemFileHandle[]): Promise<void> {
  const files = await Promise.all(
    handles.map((handle) =>
      handle.getFile().catch((cause: Error) => {
        const why =
          cause.name === 'NotFoundError' ? 'It has been moved or deleted' : 'Permission to read it was not given';
        throw new Error(`${handle.name} cannot be opened. ${why}.`, { cause });
      }),
    ),
  );
  await openFiles(files, handles[0]);
}

/** The picker gives a handle, for Save and the recent list. Where there is none, the file input does the job. */
export async function pickImage(): Promise<void> {
  if ('showOpenFilePicker' in window) await openHandles(await window.showOpenFilePicker({ multiple: true }));
  else document.getElementById(IMAGE_INPUT)?.click();
}

export async function openSample(name: string): Promise<void> {
  const response = await fetch(`samples/${name}.gz`).catch(() => undefined);
  if (!response?.ok) throw new Error('The sample could not be loaded. Check that the server is still running.');
  if (await mayClose()) await openBlob({ name, file: { blob: await response.blob(), origins: [] } });
}

function stepTo({ entry, span, extents }: Subject): string {
  const volume = entry && currentImage().state.volumes[entry.mount];
  const file =
    entry &&
    `the ${entry.deleted ? 'deleted ' : ''}file ${entry.path} of the volume at ${grouped(volume?.offset ?? 0)}`;
  const ranges = (extents ?? (span ? [span] : [])).map(
    ({ offset, length }) => `${counted(length, 'byte')} at ${hex(offset)}`,
  );
  return `Opened ${[ranges.join(', '), file].filter(Boolean).join(' in ')}`;
}

/** Opens a file of the image as an image. The outer one stays open beneath it, edits and all. */
export async function openInner(name: string, subject: Subject): Promise<void> {
  const { blob, origins, damaged } = await api().saving.blob(subject);
  const damage = damaged > 0 ? ` ${counted(damaged, 'byte')} could not be decoded, and read as zeros.` : '';
  await openBlob({ name, file: { blob, origins }, ...(await derived(`${stepTo(subject)}.${damage}`)) });
  if (damage) complain(`${name} is damaged.${damage}`);
}

export async function openRecent(handle: FileSystemFileHandle): Promise<void> {
  await handle.requestPermission({ mode: 'read' });
  await openHandles([handle]);
}
