import type { Fact } from './format.ts';

/** The facts that have a value. */
export const factsOf = (values: Readonly<Record<string, string | false | undefined>>): Fact[] =>
  Object.entries(values).flatMap(([name, value]) => (value ? [{ name, value }] : []));

/** Joins the sentences that apply. */
export const sentences = (...parts: (string | undefined | false)[]): string => parts.filter(Boolean).join(' ');
