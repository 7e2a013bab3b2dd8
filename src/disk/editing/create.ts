import { Overlay } from '../../core/bytes/overlay.ts';
import { EMPTY } from '../../core/bytes/source.ts';
import type { Maker, Settings } from '../../core/model/format.ts';
import type { Work } from '../../core/work.ts';
import type { NewNode } from '../../core/model/writer.ts';
import { checkNodes } from './guards.ts';

/** A new image that holds `nodes`. Settings that are not given take their initial values. */
export function* createImage(maker: Maker, settings: Settings = {}, nodes: readonly NewNode[] = []): Work<Overlay> {
  checkNodes(maker.traits, nodes);
  const image = new Overlay(EMPTY, true);
  const initial = Object.fromEntries(maker.settings.map((setting) => [setting.key, setting.initial]));
  yield* maker.create(image, { ...initial, ...settings }, nodes);
  return image;
}
