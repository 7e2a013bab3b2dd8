import type { ContainerFacts } from '../../analysis/reports/image-facts.ts';
import type { Stack } from '../../disk/open-stack.ts';
import { finish } from '../../core/work.ts';
import { referencesTo } from '../blobs.ts';
import type { Recipe } from './recipe.ts';

/** What the page keeps of an opened image. */
export interface Unwrapped {
  readonly name: string;
  /** The name under which the disk is saved. */
  readonly rawName: string;
  readonly recipe: Recipe;
  /** Outermost first. */
  readonly containers: readonly ContainerFacts[];
  /** The files on disk that were opened. */
  readonly origins: readonly File[];
  /** The disk, if it lies wholly in temporary storage and so outlasts those files. */
  readonly unpacked?: Blob;
}

export function describe(stack: Stack, recipe: Recipe, origins: readonly File[]): Unwrapped {
  const { name, layers, source } = stack;
  // A container that gives its content no name is the last that had one, such as `card.E01`.
  const named = layers.every((layer, i) => i < layers.length - 1 || layer.name !== undefined);
  const unpacked =
    named && layers.some(({ container }) => container.kind === 'packed') ? finish(referencesTo(source)) : undefined;
  return {
    name,
    rawName: named ? name : `${name.replace(/(?<=.)\.[^.]*$/, '')}.raw`,
    recipe,
    containers: layers.map(({ container: { id, title }, facts, hashes }) => ({ format: id, title, facts, hashes })),
    origins,
    unpacked: unpacked?.origins.length === 0 ? unpacked.blob : undefined,
  };
}
