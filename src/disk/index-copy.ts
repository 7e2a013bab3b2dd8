import { ByteSource } from '../core/bytes/source.ts';
import type { VolumeIndex } from '../core/model/volume-index.ts';

/**
 * A copy that stays as it is while the original is rewound and filled again. It follows the fields of the model's
 * classes, so a new column needs no line here. Plain objects (notes, findings) never change, and are shared.
 */
export function copyOf(index: VolumeIndex): VolumeIndex {
  const copies = new Map<object, unknown>();
  const copy = (value: unknown): unknown => {
    if (typeof value !== 'object' || !value || value.constructor === Object || value instanceof ByteSource)
      return value;
    if (!copies.has(value)) copies.set(value, copyParts(value));
    return copies.get(value);
  };
  const copyParts = (value: object): unknown => {
    if (Array.isArray(value)) return value.map(copy);
    if (ArrayBuffer.isView(value)) return (value as Uint8Array).slice();
    if (value instanceof Map) return new Map(value);
    if (value instanceof Set) return new Set(value);
    const fields = Object.entries(value).map(([name, field]) => [name, copy(field)]);
    return Object.assign(Object.create(Object.getPrototypeOf(value) as object), Object.fromEntries(fields));
  };
  return copy(index) as VolumeIndex;
}
