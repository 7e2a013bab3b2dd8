import type { Volume } from './format.ts';

/** For bytes that were forced to be read as a format that they do not hold. `message` says what is missing. */
export const unreadableVolume = (title: string, code: string, message: string): Volume => ({
  format: 'unknown',
  title,
  gap: { kind: 'unparsed', label: `Not ${title}` },
  facts: () => [],
  describe: () => undefined,
  *index(index) {
    index.report('error', code, message, { offset: 0, length: index.source.available(0, 512) }, { hides: true });
  },
});
