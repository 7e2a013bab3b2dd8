import type { ByteSource } from '../../core/bytes/source.ts';
import type { Action } from '../../core/model/actions.ts';
import { liveNodes } from '../../core/model/rewrite.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import type { Mount } from '../mount.ts';
import { createImage } from './create.ts';

/** What an entry offers beyond the operations that every format has. */
export const actionsOf = ({ volume, index, surveyed }: Mount, entry: number): Action[] =>
  surveyed && index.entries.isLive(entry) ? (volume.actions?.(index, entry) ?? []) : [];

/** The one image that every volume with this content comes down to. It holds references, not content. */
export function* canonicalForm(mount: Mount): Work<ByteSource> {
  const { format, volume, index } = mount;
  if (!format.maker?.canonical) throw new Refusal(`${volume.title} has no canonical form.`);
  yield* mount.runSurvey();
  const error = index.findings.all().find(({ severity }) => severity === 'error');
  if (error) throw new Refusal(`A damaged volume has no canonical form. ${error.message}`);
  return yield* createImage(format.maker, volume.settings?.(), liveNodes(index));
}
