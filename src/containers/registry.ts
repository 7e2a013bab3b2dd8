import { androidSparse } from './android-sparse.ts';
import { bzip2, gzip, xz, zstd } from './compressed.ts';
import type { Container } from './container.ts';
import { e01 } from './e01/index.ts';
import { qcow2 } from './qcow2.ts';
import { rawCd } from './raw-cd.ts';
import { split } from './split.ts';
import { vhd } from './vhd.ts';
import { vhdx } from './vhdx/index.ts';
import { vmdk } from './vmdk/index.ts';
import { wearLevelling } from './wear-levelling.ts';
import { zip } from './zip.ts';

/**
 * The first that detects a file opens it. Split parts and a fixed VHD start with whatever they hold, so those two come
 * before the ones that are known by their first bytes.
 */
export const CONTAINERS: readonly Container[] = [
  split,
  vhd,
  e01,
  qcow2,
  vhdx,
  vmdk,
  androidSparse,
  gzip,
  zip,
  xz,
  zstd,
  bzip2,
  rawCd,
  wearLevelling,
];
