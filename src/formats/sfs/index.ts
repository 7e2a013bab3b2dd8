import type { Format } from '../model/format.ts';
export const sfs: Format = {
  id: 'sfs',
  title: 'sfs',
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
