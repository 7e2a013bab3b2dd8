import type { Format } from '../model/format.ts';
export const gpt: Format = {
  id: 'gpt',
  title: 'gpt',
  probe: () => undefined,
  open: () => ({
    format: 'unknown',
    title: 'Unknown',
    gap: { kind: 'unparsed', label: 'Unknown' },
    facts: () => [],
    *index() {},
    describe: () => undefined,
  }),
};
export const mbr: Format = {
  id: 'mbr',
  title: 'mbr',
  probe: () => undefined,
  open: () => ({
    format: 'unknown',
    title: 'Unknown',
    gap: { kind: 'unparsed', label: 'Unknown' },
    facts: () => [],
    *index() {},
    describe: () => undefined,
  }),
};
