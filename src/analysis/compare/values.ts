import { spacedHex } from '../../core/bytes/display.ts';
import { equalBytes, isZero } from '../../core/bytes/search.ts';
import type { ByteSource, Range } from '../../core/bytes/source.ts';
import type { Field } from '../../core/model/structure.ts';
import { fieldText } from '../field-values.ts';
import { both, type Pair } from './bytes.ts';

const SHOWN_BYTES = 16;

/** The first bytes of a range, as hex. */
export function bytesText(source: ByteSource, { offset, length }: Range): string {
  const bytes = source.read(offset, Math.min(length, SHOWN_BYTES));
  if (bytes.length === 0) return 'past the end';
  const more = length > bytes.length;
  if (length > 4 && isZero(bytes)) return more ? 'zeros …' : 'all zero';
  return spacedHex(bytes) + (more ? ' …' : '');
}

export const takesBits = ({ coding }: Field): boolean => 'bits' in coding && coding.bits !== undefined;

/** Whether a field that holds a differing byte has another value. It may take only some bits of that byte. */
export function valueDiffers(sources: Pair<ByteSource>, field: Field): boolean {
  if (!takesBits(field)) return true;
  const [old, now] = both(sources, (source) => source.read(field.offset, field.length));
  if (old.length < field.length || now.length < field.length) return !equalBytes(old, now);
  return fieldText(field.coding, old) !== fieldText(field.coding, now);
}

function withMeaning({ raw, meaning, coding }: Field, tells: boolean): string {
  const stored = coding.type === 'text' ? `“${raw}”` : raw;
  if (!tells || !meaning) return stored;
  if (meaning.split(' ').includes(raw)) return meaning;
  return coding.type === 'bytes' ? `${meaning} (${stored})` : `${stored} (${meaning})`;
}

/** A field's value on each side that has the field. A meaning that both share explains the field, not the value. */
export function valueTexts(fields: Pair<Field | undefined>): Pair<string | undefined> {
  return both(fields, (field) => field && withMeaning(field, fields[0]?.meaning !== fields[1]?.meaning));
}
