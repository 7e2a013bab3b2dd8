/** Bounds on what a volume may make us build. Past one comes an error finding, and the rest is left out. */
export const LIMITS = {
  entries: 5_000_000,
  /** Folders within folders. */
  depth: 1024,
  /** UTF-16 code units in one name. */
  nameLength: 4096,
  /** Findings listed for one code. One more says how many follow. */
  findingsPerCode: 1000,
} as const;
