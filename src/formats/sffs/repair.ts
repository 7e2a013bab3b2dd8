import type { Overlay } from '../../core/bytes/overlay.ts';
import { roundUp } from '../../core/bytes/source.ts';
import type { Repair } from '../../core/model/findings.ts';
import { Refusal } from '../../core/refusal.ts';
import { Allocator } from './allocator.ts';
import { DIRECTORY, SLOT, UNIT } from './layout.ts';
import type { Space } from './space.ts';

export function repair(draft: Overlay, littleEndian: boolean, space: Space, { action, values = [] }: Repair): void {
  // Blocks that had dropped off count as freed earliest, so the order of deletion that the chain still tells is kept.
  const allocator = new Allocator(draft, littleEndian, [...space.chain, ...space.strays], space.end);
  switch (action) {
    case 'cut-chain':
      return allocator.link(values[0], 0);
    case 'set-parent':
      return allocator.link(DIRECTORY.range('parent', values[0]).offset, values[1]);
    case 'clear-slot':
      return draft.zero(values[0], SLOT.size);
    case 'pad':
      return draft.resize(roundUp(draft.size, UNIT));
    case 'rebuild-chain':
      return allocator.finish();
    case 'free-orphans':
      // In the order of a deletion, so that the files among them can still be recovered.
      for (const block of space.orphans) if (block.type !== 'file') allocator.adopt(block);
      for (const block of space.orphans) if (block.type === 'file') allocator.adopt(block);
      return allocator.finish();
    default:
      throw new Refusal('sffs has no such repair.');
  }
}
