import type { Engine } from '../../workers/client/engine.ts';
import type { Unwrapped } from '../../workers/opening/describe.ts';
import type { GivenFile, Recipe } from '../../workers/opening/recipe.ts';
import { ChooseMember } from '../dialogs/ChooseMember.tsx';
import { confirm } from '../dialogs/Confirm.tsx';
import { MissingFile } from '../dialogs/MissingFile.tsx';
import { ask, useDialogs, type Task } from '../store/dialogs.ts';

/** Looks for a missing part or parent before the user is asked for it. */
export type FindNearby = (name: string) => Promise<GivenFile[]>;

export const givenFile = (file: File): GivenFile => ({ name: file.name, content: { blob: file, origins: [file] } });

const calledOff = (): DOMException => new DOMException('The opening was cancelled.', 'AbortError');

/** One try, with its progress and its questions. */
function tryUnwrapping(engine: Engine, recipe: Recipe): ReturnType<Engine['unwrap']> {
  let running = true;
  const show = (task?: Task): void => void (running && useDialogs.setState({ task }));
  return new Promise<Awaited<ReturnType<Engine['unwrap']>>>((resolve, reject) => {
    const cancel = (): void => reject(calledOff());
    engine.onDeath = (death) => reject(new Error(`The image could not be opened. ${death}`));
    engine
      .unwrap(recipe, {
        progress: (title, progress) => show({ title, progress, cancel }),
        choose: (members) => {
          show();
          return new Promise((choose) => {
            const asked = ask<number>((answer) => <ChooseMember members={members} onChoose={answer} />);
            void asked.then((position) => (position === undefined ? cancel() : choose(position)));
          });
        },
      })
      .then(resolve, reject);
  }).finally(() => {
    show();
    running = false;
  });
}

/** Has an engine take off an image's containers, asking for what that takes. It throws an `AbortError` if the user gives up. */
export async function unwrap(engine: Engine, recipe: Recipe, nearby?: FindNearby): Promise<Unwrapped> {
  for (;;) {
    const result = await tryUnwrapping(engine, recipe);
    if (result.outcome === 'opened') return result;
    recipe = result.recipe;
    if (result.outcome === 'refused') {
      const title = `${recipe.name ?? 'The image'} cannot be opened`;
      if (!(await confirm({ title, text: result.message, action: 'Open the packed bytes' }))) throw calledOff();
      recipe = { ...recipe, asIs: true };
      continue;
    }
    const known = new Set(recipe.files.map(({ name }) => name));
    const isNew = ({ name }: GivenFile): boolean => !known.has(name);
    let more = ((await nearby?.(result.name)) ?? []).filter(isNew);
    if (more.length === 0) {
      const files = await ask<File[]>((answer) => <MissingFile {...result} onAdd={answer} />);
      if (!files) throw calledOff();
      more = files.map(givenFile).filter(isNew);
    }
    recipe = { ...recipe, files: [...recipe.files, ...more] };
  }
}
