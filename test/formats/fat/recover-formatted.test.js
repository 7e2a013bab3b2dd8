import { describe, expect, test } from 'vitest';
import { archiveOf } from '../../../src/analysis/archive.ts';
import { entryRow } from '../../../src/analysis/listing.ts';
import { join, png, prose } from '../../content/samples.js';
import { expectBack, mounted, recovered } from './recover-support.js';
import { dots, HandVolume, slots, span } from './recover-volume.js';

describe('after a format with another geometry', () => {
  test.each([
    [512, 512, 448],
    [512, 2048, 496],
    [4096, 1024, 480],
  ])('files come back from clusters of %i bytes under clusters of %i', (oldSize, clusterSize, rootSlots) => {
    const old = new HandVolume({
      clusterSize: oldSize,
      clusters: 4200 * Math.max(1, clusterSize / oldSize),
      rootSlots: 1024,
    });
    const pictures = span(0, 20).map((seed) => png(1500 + 170 * seed, seed));
    const perCluster = oldSize / 32;
    const [folder, listing] = [[3], [dots(3, 0)]];
    let next = 4;
    pictures.forEach((content, i) => {
      if ((i + 2) % perCluster === 0) folder.push(next++);
      const chain = span(next, Math.ceil(content.length / oldSize));
      old.write(chain, content);
      listing.push(slots({ name: `P${i}.PNG`, start: next, size: content.length, marked: false }));
      next += chain.length;
    });
    old.write(folder, join(...listing));
    const fresh = new HandVolume({ clusterSize, rootSlots });
    fresh.bytes.set(old.bytes.subarray(fresh.dataOffset, fresh.bytes.length), fresh.dataOffset);

    const rows = recovered(fresh);
    pictures.forEach((content, i) => expectBack(rows, `/(before a format)/(folder at cluster 3)/P${i}.PNG`, content));
    expect([...rows.keys()].filter((path) => path.endsWith('.PNG'))).toHaveLength(pictures.length);
  });
});

describe('a lost first letter', () => {
  const text = prose(300, 1);
  const withDeleted = (name, ...live) =>
    live.reduce((volume, other, i) => volume.live(other, [20 + i], text), new HandVolume().deleted(name, [5], text));

  test.each([
    ['IMG_0042.JPG', [], 'IMG_0042.JPG'],
    ['DSC01234.ARW', [], 'DSC01234.ARW'],
    ['LOG007.TXT', ['LOG008.TXT', 'NOTES.TXT'], 'LOG007.TXT'],
    ['_MG_0042.JPG', ['_MG_0043.CR2'], '_MG_0042.JPG'],
    ['LOG007.TXT', ['LOG008.TXT', 'DOG001.TXT'], undefined],
    ['AB.TXT', ['CB.TXT'], undefined],
    ['NOTES.TXT', [], undefined],
  ])('of %s beside %j gives %s', (name, live, likelyName) => {
    expect(recovered(withDeleted(name, ...live), false).get(`/?${name.slice(1)}`).likelyName).toBe(likelyName);
  });

  test('is in the listing and in the name that is saved, but not in the path', () => {
    const mount = mounted(withDeleted('IMG_0042.JPG').bytes);
    expect(entryRow(mount, 1)).toMatchObject({ path: '/?MG_0042.JPG', likelyName: 'IMG_0042.JPG' });
    const { members, remarks } = archiveOf({ volumes: [mount] }, [{ mount, id: 1 }]);
    expect(members.map(({ path }) => path)).toEqual(['IMG_0042.JPG']);
    expect(remarks[0].row).toMatchObject({ path: '/?MG_0042.JPG', certainty: 'guess' });
  });
});
