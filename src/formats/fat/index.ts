import type { Format } from '../model/format.ts';
export const fat: Format = {
  id: 'fat',
  title: 'fat',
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
