import type { Work } from '../work.ts';
import type { Repair } from '../model/findings.ts';
import type { EditContext } from '../model/writer.ts';
import type { Head } from './grammar.ts';
import { applyRepair } from './repair.ts';
import type { Stream } from './stream.ts';
import { folderPath, movedItems, revivedItems, type Item } from './items.ts';

/** With paths for names and a flag for deletion, moving and undeleting both come down to giving records new paths. */
export abstract class StreamWriter<H extends Head> {
  constructor(
    protected readonly context: EditContext,
    protected readonly stream: Stream<H>,
  ) {}

  /** Makes the items live at their paths, in the records that they stem from where it can. */
  protected abstract rename(items: readonly Item[]): Work;

  *repair(repair: Repair): Work {
    applyRepair(this.context.draft, this.stream.grammar, repair);
  }

  move(entry: number, parent: number, name: string): Work {
    const { index } = this.context;
    return this.rename(movedItems(index, entry, folderPath(index, parent) + name));
  }

  undelete(entry: number, parent: number, name: string): Work {
    const { index } = this.context;
    return this.rename(revivedItems(index, entry, folderPath(index, parent) + name));
  }
}
