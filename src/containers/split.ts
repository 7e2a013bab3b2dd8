const NUMBERED = /^(.+)\.(\d{3,})$/;

export const isSplitPart = (name: string): boolean => NUMBERED.test(name);

/** Puts the parts of a split raw image (`.001`, `.002`, …) in order. Throws if they are not one unbroken set. */
export function joinSplitParts<Part extends { readonly name: string }>(
  parts: readonly Part[],
): { name: string; parts: Part[] } {
  const numbered = parts.map((part) => ({ part, match: NUMBERED.exec(part.name) }));
  const [, name, digits] = numbered[0].match ?? [];
  if (!numbered.every(({ match }) => match && match[1].toLowerCase() === name?.toLowerCase())) {
    throw new Error(
      `These ${parts.length} files are not the parts of one split image (name.001, name.002, …). Open one image at a time.`,
    );
  }
  const sorted = numbered
    .map(({ part, match }) => ({ part, number: Number(match?.[2]) }))
    .sort((a, b) => a.number - b.number);
  const first = Math.min(1, sorted[0].number);
  for (const [i, { part, number }] of sorted.entries()) {
    if (number < first + i) throw new Error(`${part.name} was given twice.`);
    if (number > first + i)
      throw new Error(
        `${name}.${String(first + i).padStart(digits.length, '0')} is missing. Open all the parts together.`,
      );
  }
  return { name, parts: sorted.map(({ part }) => part) };
}
