import { endOf, type ByteSource, type Range } from '../../core/bytes/source.ts';
import type { NamedFile } from '../container.ts';
import { FILE_HEADER, isSealed, SECTION } from './layout.ts';

/** The range is that of the section's content. */
export interface Section extends Range {
  readonly type: string;
  readonly file: NamedFile;
  /** Its descriptor passes its checksum. */
  readonly sound: boolean;
}

export const isLastSection = ({ type }: Section): boolean => type === 'next' || type === 'done';

/** A segment's sections, as far as their chain holds. It only runs forwards, so it cannot loop. */
export function* sectionsOf(file: NamedFile): Generator<Section> {
  const source: ByteSource = file.source;
  for (let at = FILE_HEADER.size; at + SECTION.size <= source.size;) {
    const { type, next } = SECTION.read(source, at);
    const [offset, sound] = [at + SECTION.size, isSealed(source, at, SECTION.size)];
    // A damaged descriptor is still followed if it leads to a sound one.
    if (!sound && !(next >= offset && isSealed(source, next, SECTION.size))) return;
    const section = { file, sound, offset, length: Math.max(0, next - offset), type: type.split('\0')[0] };
    yield section;
    if (isLastSection(section) || next < offset) return;
    at = endOf(section);
  }
}

const letter = (from: string, steps: number): string => String.fromCharCode(from.charCodeAt(0) + steps);

/** `E01` to `E99`, `EAA` to `EZZ`, `FAA` and so on, from the name of any segment. SMART starts at `s01`. */
export function segmentName(known: string, number: number): string {
  const [, stem = known, first = 'E', rest = '01'] = /^(.*)\.([e-z])(\d\d|[a-z]{2})$/i.exec(known) ?? [];
  const start = /^s/i.test(first) || /\d/.test(rest) ? first.toUpperCase() : 'E';
  const past = number - 100;
  const ending =
    past < 0
      ? start + String(number).padStart(2, '0')
      : letter(start, Math.floor(past / 676)) + letter('A', Math.floor(past / 26) % 26) + letter('A', past % 26);
  return `${stem}.${first === first.toUpperCase() ? ending : ending.toLowerCase()}`;
}
