import type { ByteSource } from '../../core/bytes/source.ts';
import type { Format, Probe } from '../../core/model/format.ts';
import { probeDamaged } from '../../core/records/probe.ts';
import { Finder } from '../../core/records/resync.ts';
import { Stream } from '../../core/records/stream.ts';
import { streamVolume } from '../../core/records/volume.ts';
import { actionsOf } from './actions.ts';
import { maker } from './create.ts';
import { ELIF, VARIANTS, type Variant } from './layout.ts';
import { grammarOf } from './read.ts';
import { ElifsWriter } from './write.ts';

/** The layout that the bytes are in, and how sure that is. */
function identify(source: ByteSource): { variant: Variant; probe: Probe } | undefined {
  const finders = VARIANTS.map((variant) => ({ variant, finder: new Finder(source, grammarOf(variant)) }));
  for (const { variant, finder } of finders) {
    if (finder.read(0) && variant.header.read(source, 0).magic === variant.magic) {
      return { variant, probe: { confidence: 0.9, reason: `It starts with a header marked “${variant.magic}”.` } };
    }
  }
  for (const { variant, finder } of finders) {
    const probe = probeDamaged(finder);
    if (probe) return { variant, probe };
  }
  return undefined;
}

export const elifs: Format = {
  id: 'elifs',
  title: 'elifs',
  maker,
  landmarks: VARIANTS.map(({ magic, header }) => ({ magic, at: header.fields.magic.offset })),
  probe: (source) => identify(source)?.probe,
  open(source) {
    const variant = identify(source)?.variant ?? ELIF;
    const stream = new Stream(source, grammarOf(variant));
    const reuse = 'A new file takes the smallest one that fits exactly or leaves 16 bytes for another header.';
    return {
      format: 'elifs',
      title: 'elifs',
      ...streamVolume(stream, reuse, () => [{ name: 'Header layout', value: variant.title }]),
      settings: () => ({ layout: variant.magic, size: 0 }),
      actions: actionsOf,
      writer: (context) => new ElifsWriter(context, stream, variant),
    };
  },
};
