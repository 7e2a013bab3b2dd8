import { zeroRegions } from '../../core/model/rewrite.ts';
import type { Work } from '../../core/work.ts';
import type { EditContext, Writer } from '../../core/model/writer.ts';
import { compact } from './compact.ts';
import { Files } from './files.ts';
import type { Fat } from './read.ts';
import { repair } from './repair.ts';
import { undelete } from './undelete.ts';

/** Each operation in full, but for the commit. */
export function fileOperations(files: Files, context: EditContext): Writer {
  return {
    add: (parent, nodes) => files.add(parent, nodes),
    *move(entry, parent, name) {
      files.move(entry, parent, name);
    },
    *replace(entry, content) {
      files.replace(entry, content);
    },
    remove: (entry) => files.remove(entry),
    undelete: (entry, parent, name) => undelete(files, entry, parent, name),
    wipe: (entry) => files.wipe(entry),
    *wipeFree() {
      yield* zeroRegions(context, ['free', 'deleted', 'slack']);
      yield* files.eraseFreeSlots();
    },
    compact: () => compact(files),
    repair: (what) => repair(files.session, what),
  };
}

/** A writer whose operations end by writing the FATs and FSInfo. */
export function committing({ session }: Files, operations: Writer): Writer {
  function* run<Result>(work: Work<Result>): Work<Result> {
    const result = yield* work;
    session.commit();
    return result;
  }
  return {
    add: (parent, nodes) => run(operations.add(parent, nodes)),
    move: (entry, parent, name) => run(operations.move(entry, parent, name)),
    replace: (entry, content) => run(operations.replace(entry, content)),
    remove: (entry) => run(operations.remove(entry)),
    undelete: (entry, parent, name) => run(operations.undelete(entry, parent, name)),
    wipe: (entry) => run(operations.wipe(entry)),
    wipeFree: () => run(operations.wipeFree()),
    compact: () => run(operations.compact()),
    repair: (what) => run(operations.repair(what)),
  };
}

export function fatWriter(fat: Fat, context: EditContext): Writer {
  const files = new Files(fat, context);
  return committing(files, fileOperations(files, context));
}
