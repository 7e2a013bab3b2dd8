import { byteSize, grouped } from '../bytes/display.ts';
import { Refusal } from '../refusal.ts';
import type { Finding } from './findings.ts';
import type { VolumeIndex } from './volume-index.ts';

export const isError = ({ severity }: Finding): boolean => severity === 'error';

export const hasErrors = ({ findings }: VolumeIndex): boolean => findings.all().some(isError);

/** Refuses an edit with the words of the first finding that is in its way. */
export function refuseDamage(
  { findings }: VolumeIndex,
  isInTheWay: (finding: Finding) => boolean,
  what = 'Damage',
): void {
  const cause = findings.all().find(isInTheWay);
  if (cause) throw new Refusal(`${what} is in the way. ${cause.message}`);
}

/** For a volume of `size` bytes that the image may lack the end of. That is an error only if it `loses` something. */
export function reportCutShort(index: VolumeIndex, size: number, loses: boolean): void {
  const present = index.source.size;
  if (present >= size) return;
  const message = `The image is cut short: the volume has ${grouped(size)} bytes, and the last ${byteSize(size - present)} of it are missing.${loses ? '' : ' No file lies there.'}`;
  const at = { offset: Math.max(0, present - 1), length: 1 };
  index.report(loses ? 'error' : 'warning', `${index.family}.cut-short`, message, at);
}
