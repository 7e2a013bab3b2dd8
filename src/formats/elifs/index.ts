import type { Format } from '../model/format.ts';
export const elifs: Format = {
  id: 'elifs',
  title: 'elifs',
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
