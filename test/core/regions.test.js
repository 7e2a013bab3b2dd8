import fc from 'fast-check';
import { expect, test } from 'vitest';
import { REGION_KINDS } from '../../src/core/model/claims.ts';
import { NONE, ROOT } from '../../src/core/model/entries.ts';
import { LIMITS } from '../../src/core/model/limits.ts';
import { reportCrossLinks } from '../../src/core/model/overlaps.ts';
import { VolumeIndex } from '../../src/core/model/volume-index.ts';
import { sourceOf } from '../support/images.js';

const SIZE = 3000;
const newIndex = () => new VolumeIndex(sourceOf(new Uint8Array(SIZE)), 'test');

test('flattening gives each byte the strongest claim on it, and totals agree with counting bytes', () => {
  const claim = fc.tuple(fc.noBias(fc.nat(SIZE + 20)), fc.nat(30), fc.nat(REGION_KINDS.length - 1));
  fc.assert(
    fc.property(fc.array(claim, { maxLength: 400, size: 'max' }), fc.nat(SIZE - 1), (claims, start) => {
      const index = newIndex();
      const plain = new Array(SIZE).fill(0);
      claims.forEach(([offset, length, kind], i) => {
        index.claim(offset, length, REGION_KINDS[kind], 'x');
        if (i % 100 === 0) index.regions();
        for (let at = offset; at < Math.min(SIZE, offset + length); at++) plain[at] = Math.max(plain[at], kind);
      });
      const regions = index.regions();
      expect(plain.map((_, at) => regions.kindId(regions.indexAt(at)))).toEqual(plain);
      const totals = new Float64Array(REGION_KINDS.length);
      regions.addTotals(start, SIZE, totals);
      expect([...totals]).toEqual(REGION_KINDS.map((_, kind) => plain.slice(start).filter((k) => k === kind).length));
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('shared bytes are a cross-link, unless one claim is nested on purpose', () => {
  const index = newIndex();
  const [a, b] = ['a', 'b'].map((name) => index.add({ parent: ROOT, name }));
  index.claim(0, 100, 'data', 'File data', a);
  index.claimInside(10, 10, 'data', 'End', b);
  reportCrossLinks(index);
  expect(index.findings.all()).toEqual([]);
  index.claim(90, 20, 'data', 'File data', b);
  reportCrossLinks(index);
  expect(index.findings.all()).toMatchObject([{ code: 'test.cross-link', offset: 90, length: 10, entries: [a, b] }]);
});

test('a rewind takes back additions, updates and retractions', () => {
  const index = newIndex();
  const a = index.add({ parent: ROOT, name: 'a', size: 1 });
  index.claim(0, 10, 'data', 'x', a);
  const rewind = index.mark();
  index.add({ parent: ROOT, name: 'b' });
  index.entries.update(a, { size: 2 });
  index.claims.retract(0, 1);
  expect(index.regions().at(0).kind).toBe('unparsed');
  rewind();
  expect([index.entries.children(ROOT), index.entries.size(a), index.regions().at(0).kind]).toEqual([[a], 1, 'data']);
});

test('depth, name length and the number of findings are bounded, each with a finding', () => {
  const index = newIndex();
  let [parent, depth] = [ROOT, 0];
  while ((parent = index.add({ parent, name: 'd', directory: true })) !== NONE) depth++;
  const long = index.add({ parent: ROOT, name: 'n'.repeat(LIMITS.nameLength + 1) });
  for (let i = 0; i < LIMITS.findingsPerCode + 7; i++)
    index.report('note', 'test.many', 'Again.', { offset: 0, length: 1 });
  expect([depth, index.entries.name(long).length]).toEqual([LIMITS.depth, LIMITS.nameLength]);
  const findings = index.findings.all();
  expect(findings.slice(0, 2).map(({ code }) => code)).toEqual(['test.depth-limit', 'test.name-limit']);
  expect(findings.at(-1).message).toMatch(/^7 more/);
});
