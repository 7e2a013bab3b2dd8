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
  /** Those of them that are still read, which an unpacked one is not. */
  readonly needed: readonly File[];
  /** The disk, if it lies wholly in temporary storage and so outlasts those files. */
  readonly unpacked?: Blob;
}

function neededOf(origins: readonly File[], { layers }: Stack, { files, stored = {} }: Recipe): readonly File[] {
  if (layers.length === 0) return origins;
  if (files.length === 1 && layers[0].container.kind === 'packed') return [];
  const unpacked = new Set(Object.keys(stored).map((key) => key.slice(key.indexOf(':') + 1)));
  return origins.filter(({ name }) => !unpacked.has(name));
}

export function describe(stack: Stack, recipe: Recipe, origins: readonly File[]): Unwrapped {
  const { name, layers, source } = stack;
  // A container that gives its content no name is the last that had one, such as `card.E01`.
  const named = layers.every((layer, i) => i < layers.length - 1 || layer.name !== undefined);
  const held =
    named && layers.some(({ container }) => container.kind === 'packed') ? finish(referencesTo(source)) : undefined;
  const unpacked = held?.origins.length === 0 ? held.blob : undefined;
  return {
    name,
    rawName: named ? name : `${name.replace(/(?<=.)\.[^.]*$/, '')}.raw`,
    recipe,
    containers: layers.map(({ container: { id, title }, facts, hashes }) => ({ format: id, title, facts, hashes })),
    origins,
    needed: unpacked ? [] : neededOf(origins, stack, recipe),
    unpacked,
  };
}
