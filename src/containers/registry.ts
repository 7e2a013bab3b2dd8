import { gzip } from './compressed.ts';
import type { Container } from './container.ts';
import { e01 } from './e01/index.ts';
import { split } from './split.ts';
import { wearLevelling } from './wear-levelling.ts';
import { zip } from './zip.ts';

/** The first that detects a file opens it. Parts are joined before anything else, since any file may have been split. */
export const CONTAINERS: readonly Container[] = [split, e01, gzip, zip, wearLevelling];
