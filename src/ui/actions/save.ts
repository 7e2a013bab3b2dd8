import type { EntryDetails } from '../../analysis/inspect.ts';
import type { ReportKind } from '../../analysis/reports/report.ts';
import type { Saveable } from '../../workers/api/saving.ts';
import type { Subject } from '../../workers/api/subject.ts';
import { counted, grouped, safeName } from '../../workers/client/shared.ts';
import { api, currentImage, updateImage } from '../store/images.ts';
import { complain, tell } from '../store/notices.ts';
import { streamDownload } from './stream-download.ts';

/** Long enough for the browser to have begun the download, after which it no longer needs the URL. */
const URL_LIFE_MS = 120_000;

export function download(blob: Blob, name: string): void {
  const link = Object.assign(document.createElement('a'), {
    href: URL.createObjectURL(blob),
    download: safeName(name),
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), URL_LIFE_MS);
}

export const imageStem = (): string => currentImage().name.replace(/(?<=.)\.[^.]*$/, '');

/** The warning stays until it is dismissed. Returns whether there was one. */
export function warnOfDamage(name: string, bytes: number): boolean {
  if (bytes > 0)
    complain(`${name} is not whole: ${counted(bytes, 'byte')} could not be decoded, and are saved as zeros.`);
  return bytes > 0;
}

export async function downloadImage(): Promise<void> {
  const { id, rawName, containers } = currentImage();
  const { content, damaged } = await saveBytes({}, rawName);
  updateImage(id, { downloaded: content });
  if (containers.length > 0 && damaged === 0)
    tell(
      `${rawName} is a raw image of the disk, without its ${containers.map(({ title }) => title).join(' and ')} container.`,
    );
}

/** By reference if it can be, else as a stream, and where there is no service worker for that, from a temporary copy. */
export async function saveBytes(subject: Subject, name: string): Promise<{ content: number; damaged: number }> {
  const { saving } = api();
  const { id, blob, size, content } = await saving.prepare(subject);
  if (blob || !(await streamDownload(safeName(name), size, (offset) => api().saving.part(id, offset))))
    download(blob ?? (await saving.copy(id)), name);
  const damaged = await saving.release(id);
  warnOfDamage(name, damaged);
  return { content, damaged };
}

export async function saveEntry({ ref, offeredName, state, size, readable }: EntryDetails): Promise<void> {
  const { damaged } = await saveBytes({ entry: ref }, offeredName);
  const cut = readable < size && `Saved ${grouped(readable)} of ${counted(size, 'byte')}. The rest cannot be read.`;
  const remark = cut || (state === 'partial' && 'Saved what is left. The overwritten parts are zeros.');
  if (remark && damaged > 0)
    complain(`${remark} Another ${counted(damaged, 'byte')} could not be decoded, and are zeros.`);
  else if (remark) tell(remark);
}

export async function saveAsZip(what: Saveable, stem: string): Promise<void> {
  const { blob, damaged, remarks, cutShort } = await api().saving.zip(what);
  download(blob, `${stem}.zip`);
  const warnings = [
    damaged > 0 && `${counted(damaged, 'file')} could not be decoded whole. ${remarks} in the ZIP file says which.`,
    cutShort && `The ZIP file may lack files. ${cutShort}`,
  ].filter(Boolean);
  if (warnings.length > 0) complain(warnings.join(' '));
}

export const saveZip = ({ ref, offeredName }: EntryDetails): Promise<void> => saveAsZip(ref, offeredName);

export async function saveReport(kind: ReportKind): Promise<void> {
  const { name, containers, edits, origin } = currentImage();
  download(await api().saving.report(kind, { name, containers, edits, origin }), `${imageStem()}-report.${kind}`);
}
