import { describe, expect, test } from 'vitest';
import { finish } from '../../../src/core/work.ts';
import { join, prose, random } from '../../content/samples.js';
import { sha256 } from '../../support/images.js';
import { built } from '../../support/tools.js';
import { deletedIn, mounted, recovered } from './recover-support.js';
import { dots, HandVolume, slots, span } from './recover-volume.js';

const text = prose(300, 1);
const paths = (volume, scan) => [...recovered(volume, scan).keys()].sort();
const empties = (prefix, count, more) => span(0, count).map((i) => slots({ name: `X${prefix}${i}`, ...more }));

describe('names', () => {
  const named = (long, name = 'QUARTE~1.TXT') => new HandVolume().deleted(name, [5], text, { long });

  test.each(['Quarterly report 2020.txt', 'Quarterly.txt', '.quarterly.txt'])('%s is restored', (long) => {
    expect(paths(named(long))).toEqual([`/${long}`]);
  });

  test('slots left by another name are not used', () => {
    const volume = named('Quarterly report.txt');
    volume.bytes.set(slots({ name: 'OTHER.TXT', start: 5, size: 300 }), volume.rootEnd - 32);
    expect(paths(volume)).toEqual(['/?THER.TXT']);
  });

  test('a name whose end was reused shows that it is cut', () => {
    const volume = named('Quarterly report.txt');
    volume.bytes.set(slots({ name: 'LIVE', marked: false }), volume.rootEnd - 96);
    expect(paths(volume)).toEqual(['/Quarterly rep….txt']);
  });

  test('a long name is followed back across a jump in a live folder', () => {
    const volume = new HandVolume().link([9, 4]).list({ name: 'DIR', folder: true, start: 9, marked: false });
    const entry = slots({ name: 'QUARTE~1.TXT', long: 'Quarterly report.txt' });
    volume.write([9, 4], join(dots(9, 0), ...empties('', 13, { marked: false }), entry));
    expect(paths(volume)).toEqual(['/DIR/Quarterly report.txt']);
  });

  test('an entry after the end mark is a deleted file', () => {
    const volume = new HandVolume();
    volume.rootEnd += 32;
    expect(recovered(volume.deleted('LEFT.TXT', [5], text, { marked: false })).get('/LEFT.TXT').content).toEqual(text);
  });
});

describe('deleted folders', () => {
  const withFolder = (start = 5) => new HandVolume().list({ name: 'DIR', folder: true, start });
  const note = slots({ name: 'NOTE.TXT', start: 20, size: 300, marked: false });

  test('children count as deleted, marked or not, and the cluster is claimed', () => {
    const mount = mounted(
      withFolder()
        .write([5], join(dots(5, 0), note))
        .write([20], text).bytes,
    );
    expect(deletedIn(mount).get('/?IR/NOTE.TXT').content).toEqual(text);
    const labels = Array.from(mount.index.regions().within(0, Infinity, ['deleted']), ({ label }) => label);
    expect(labels).toEqual(['Deleted directory', 'Deleted file']);
  });

  test('a cluster that two entries name goes to the parent that it names', () => {
    const volume = withFolder().list({ name: 'OLDER', folder: true, start: 6, time: 60 });
    volume
      .write([5], join(dots(5, 0), slots({ name: 'SUB', folder: true, start: 6 })))
      .write([6], join(dots(6, 5), note));
    const rows = recovered(volume);
    expect([...rows.keys()]).toContain('/?IR/?UB/NOTE.TXT');
    expect(rows.get('/?LDER')).toMatchObject({ state: 'lost', overwrittenBy: '/?IR/?UB' });
  });

  test('a folder that lists itself ends', () => {
    const volume = withFolder().write([5], join(dots(5, 0), slots({ name: 'SELF', folder: true, start: 5 })));
    expect(recovered(volume).get('/?IR/?ELF').state).toBe('lost');
  });

  test('later clusters far away go to the folder whose long name they finish', () => {
    const volume = withFolder().list({ name: 'TWO', folder: true, start: 6 });
    volume.write([5, 900], join(dots(5, 0), ...empties('A', 13), slots({ name: 'FIRSTL~1', long: 'First long name' })));
    volume.write(
      [6, 800],
      join(dots(6, 0), ...empties('B', 12), slots({ name: 'SECOND~1', long: 'Second long name' })),
    );
    expect(paths(volume)).toEqual(expect.arrayContaining(['/?IR/First long name', '/?WO/Second long name']));
  });

  test('a later cluster right after the last file is joined without a deep scan', () => {
    const volume = withFolder().write([5, 21], join(dots(5, 0), ...empties('A', 13), note, slots({ name: 'LAST' })));
    expect(paths(volume, false)).toContain('/?IR/?AST');
  });

  test('a later cluster is joined by a folder in it that names its parent', () => {
    const volume = withFolder().write([700], dots(700, 5));
    volume.write([5, 900], join(dots(5, 0), ...empties('A', 14), slots({ name: 'SUB', folder: true, start: 700 })));
    expect(paths(volume)).toContain('/?IR/?UB');
  });

  test('a folder with a cleared high word is found by its dot entry', () => {
    const volume = new HandVolume({ bits: 32, clusters: 66_000 }).list({ name: 'DIR', folder: true, start: 9 });
    expect(paths(volume.write([65_545], join(dots(65_545, 0), note)), false)).toContain('/?IR/NOTE.TXT');
  });

  test('orphans appear after the deep scan, under their parent where it is known', () => {
    const volume = new HandVolume().write([20], text).write([40], join(dots(40, 30), note));
    volume.write([50], join(dots(50, 0), slots({ name: 'SUB', folder: true, start: 45 }))).write([45], dots(45, 50));
    volume.write([60], slots({ name: 'LOOSE.TXT' }));
    expect(paths(volume, false)).toEqual([]);
    expect(paths(volume)).toEqual([
      '/(folder at cluster 50)',
      '/(folder at cluster 50)/?UB',
      '/(orphans)',
      '/(orphans)/(entries at cluster 60)',
      '/(orphans)/(entries at cluster 60)/?OOSE.TXT',
      '/(orphans)/(folder at cluster 40)',
      '/(orphans)/(folder at cluster 40)/NOTE.TXT',
    ]);
  });

  test('what the deep scan found is checked again by each survey', () => {
    const volume = new HandVolume().write([40], join(dots(40, 0), note));
    const mount = mounted(volume.bytes);
    expect(deletedIn(mount).size).toBe(2);
    volume.write([40], text);
    mount.follow({}, () => {});
    finish(mount.runSurvey());
    expect(deletedIn(mount).size).toBe(0);
  });

  test('random data and text are not taken for folders', () => {
    const volume = new HandVolume().write(span(2, 2000), random(2000 * 512, 1));
    expect(
      paths(
        volume.write(
          span(2100, 500),
          Buffer.from(
            prose(500 * 512, 1)
              .toString()
              .toUpperCase(),
          ),
        ),
      ),
    ).toEqual([]);
  });

  test('a directory cluster inside a deleted file stays part of that file', () => {
    const content = join(random(512, 1), ...empties('A', 16), random(100, 2));
    const rows = recovered(new HandVolume().deleted('DISK.IMG', [5, 6, 7], content));
    expect([...rows].map(([path, row]) => [path, row.content])).toEqual([['/?ISK.IMG', content]]);
  });
});

describe('a tree deleted by mtools', () => {
  test.each([
    [12, 1440],
    [16, 8000],
    [32, 34_000],
  ])('comes back whole on FAT%i', (bits, kibibytes) => {
    const [given, wanted] = [{}, {}];
    for (const folder of ['/My papers', '/My papers/Old drafts', '/My papers/Sent letters']) {
      for (const i of span(0, 25)) {
        const content = (i % 2 ? prose : random)(200 + 131 * i, folder.length * 100 + i);
        const path = `${folder}/Paper ${'x'.repeat(i % 9)}${i}.dat`;
        given[`in${path}`] = content;
        wanted[path] = sha256(content);
      }
    }
    const { image } = built(
      given,
      `mkfs.fat -C -F ${bits} -s 1 image ${kibibytes}; mcopy -s -i image in/* ::; mdeltree -i image '::My papers'; rm -r in`,
    );
    const rows = deletedIn(mounted(image));
    const files = [...rows].filter(([path]) => path.endsWith('.dat'));
    expect(Object.fromEntries(files.map(([path, { content }]) => [path, sha256(content)]))).toEqual(wanted);
  });
});
