import { expect } from 'vitest';
import { MemorySource } from '../../../src/core/bytes/source.ts';
import { Disk } from '../../../src/disk/disk.ts';
import { ROOT } from '../../../src/core/model/entries.ts';
import { finish } from '../../../src/core/work.ts';
import { bytesOf, sha256 } from '../../support/images.js';

/** The deleted entries of a volume, by path. */
export function deletedIn({ index }) {
  const { entries } = index;
  const rows = new Map();
  for (const id of entries.subtree(ROOT).filter((id) => !entries.isLive(id))) {
    const { why, overwrittenBy, likelyName } = entries.notes(id);
    rows.set(entries.path(id), {
      state: entries.state(id),
      certainty: entries.certainty(id),
      why,
      likelyName,
      overwrittenBy: overwrittenBy === undefined ? undefined : entries.path(overwrittenBy),
      get content() {
        return Buffer.from(bytesOf(index.content(id)));
      },
    });
  }
  return rows;
}

/** Opens an image, given as bytes or as a source. Without `scan` it only surveys. */
export function mounted(image, scan = true) {
  const disk = new Disk(image instanceof Uint8Array ? new MemorySource(image) : image);
  finish(scan ? disk.runScans() : disk.runSurvey());
  return disk.volumes[0];
}

export const recovered = (volume, scan) => deletedIn(mounted(volume.bytes, scan));

export function expectBack(rows, path, content, state = 'inferred') {
  expect(rows.get(path), path).toMatchObject({ state });
  expect(sha256(rows.get(path).content), path).toBe(sha256(content));
}

/** Counts what is read from it. */
export class MeteredSource extends MemorySource {
  bytesRead = 0;
  reads = 0;

  copyTo(target, offset) {
    this.bytesRead += target.length;
    this.reads++;
    super.copyTo(target, offset);
  }
}
