import type { Format } from '../model/format.ts';
export const ember: Format = {
  id: 'ember',
  title: 'ember',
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
