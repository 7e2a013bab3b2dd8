import type { Format } from '../model/format.ts';
export const fatSl: Format = {
  id: 'fat-sl',
  title: 'fat-sl',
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
