import { endOf, type Range } from '../bytes/source.ts';

export const overlap = (a: Range, b: Range): boolean => a.offset < endOf(b) && b.offset < endOf(a);

export const liesWithin = (inner: Range, outer: Range): boolean =>
  inner.offset >= outer.offset && endOf(inner) <= endOf(outer);
