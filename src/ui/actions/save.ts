import type { EntryDetails } from '../../analysis/inspect.ts';
import type { ReportKind } from '../../analysis/reports/report.ts';
import type { Subject } from '../../workers/api/subject.ts';
import { counted, grouped, safeName } from '../../workers/client/shared.ts';
import { api, currentImage, updateImage } from '../store/images.ts';
import { tell } from '../store/notices.ts';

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

const imageStem = (): string => currentImage().name.replace(/(?<=.)\.[^.]*$/, '');

export async function downloadImage(): Promise<void> {
  const { id, name } = currentImage();
  const { blob, content } = await api().saving.blob({});
  download(blob, name);
  updateImage(id, { saved: content });
}

export async function saveBytes(subject: Subject, name: string): Promise<void> {
  download((await api().saving.blob(subject)).blob, name);
}

export async function saveEntry({ ref, name, state, size, readable }: EntryDetails): Promise<void> {
  await saveBytes({ entry: ref }, name);
  if (readable < size) tell(`Saved ${grouped(readable)} of ${counted(size, 'byte')}. The rest cannot be read.`);
  else if (state === 'partial') tell('Saved what is left. The overwritten parts are zeros.');
}

export async function saveZip({ ref, name }: EntryDetails): Promise<void> {
  download(await api().saving.zip(ref), `${name}.zip`);
}

export async function saveDeleted(): Promise<void> {
  download(await api().saving.zip('deleted'), `${imageStem()}-deleted.zip`);
}

export async function saveCarved(): Promise<void> {
  download(await api().saving.zipCarved(), `${imageStem()}-carved.zip`);
}

export async function saveReport(kind: ReportKind): Promise<void> {
  const { name, rescued } = currentImage();
  const earlier = rescued ? ['Edits made before the worker stopped, of which no list is left'] : [];
  download(await api().saving.report(kind, name, earlier), `${imageStem()}-report.${kind}`);
}
