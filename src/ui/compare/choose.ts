import type { Age } from '../../workers/api/compare.ts';
import { takeEngine } from '../../workers/client/engine.ts';
import { chooseFiles } from '../actions/edit.ts';
import { recipeOf, tellIfPart } from '../actions/open.tsx';
import { unwrap } from '../actions/unwrap.tsx';
import { api } from '../store/images.ts';

/** Asks for the other image, and starts comparing. False if the user chose none. */
export async function chooseOther(age: Age): Promise<boolean> {
  const { compare } = api();
  const files = await chooseFiles('files');
  if (files.length === 0) return false;
  const recipe = await recipeOf(files);
  // Unpacking is cancelled by ending its worker, so it gets one of its own.
  const engine = takeEngine();
  const other = await unwrap(engine, recipe).finally(() => engine.close());
  await compare.choose(other, age);
  tellIfPart(other);
  return true;
}
