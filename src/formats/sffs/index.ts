import type { Format } from '../model/format.ts';
export const sffs: Format = {
  id: 'sffs',
  title: 'sffs',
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
