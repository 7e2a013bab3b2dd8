import { describe, expect, test } from 'vitest';
import { totalLength } from '../../src/core/bytes/source.ts';
import { Disk } from '../../src/disk/disk.ts';
import { dice, gzip, jpeg, join, log, png, prose, random } from '../content/samples.js';
import { churn, layout, PLACINGS } from './layouts.js';
import { expectBack, MeteredSource, mounted, recovered } from '../formats/fat/recover-support.js';
import { HandVolume, slots, span } from '../formats/fat/recover-volume.js';

const clustersOf = (content) => Math.ceil(content.length / 512);

describe('fragmented files', () => {
  const cases = Object.keys(PLACINGS).flatMap((placing) =>
    ['txt', 'log', 'png', 'pdf', 'zip', 'gz', 'wav'].map((extension) => [extension, placing]),
  );
  test.each(cases)('%s files in %s come back whole', (extension, placing) => {
    for (const seed of [1, 3]) {
      const { volume, files } = layout(placing, extension, seed);
      const rows = recovered(volume);
      for (const { path, content } of files) expectBack(rows, path, content);
    }
  });

  test('text that fills its last cluster goes on after blank ones, as a guess', () => {
    const text = prose(1536, 1);
    const rows = recovered(new HandVolume().deleted('NOTES.TXT', [10, 11, 14], text));
    expectBack(rows, '/?OTES.TXT', text);
    expect(rows.get('/?OTES.TXT').certainty).toBe('guess');
  });

  test('a file with a single byte of padding still gets its share', () => {
    const [a, b] = [prose(1535, 1), prose(1300, 2)];
    const rows = recovered(new HandVolume().deleted('AA.TXT', [11, 13, 15], a).deleted('BB.TXT', [10, 12, 14], b));
    expectBack(rows, '/?A.TXT', a);
    expectBack(rows, '/?B.TXT', b);
  });

  test('tails alone part random data, without a deep scan', () => {
    const [a, b, c] = [random(800, 1), random(1900, 2), random(700, 3)];
    const volume = new HandVolume().deleted('A', [2, 4], a).deleted('BB', [3, 5, 6, 9], b).deleted('CCC', [7, 8], c);
    const rows = recovered(volume, false);
    expectBack(rows, '/?', a);
    expectBack(rows, '/?B', b);
    expectBack(rows, '/?CC', c);
    expect(rows.get('/?B').certainty).toBe('likely');
  });

  test('random data in equal turns is put together, and called a guess', () => {
    const [a, b] = [random(2300, 1), random(2400, 2)];
    const rows = recovered(new HandVolume().deleted('AA', [2, 4, 6, 8, 10], a).deleted('BB', [3, 5, 7, 9, 11], b));
    expectBack(rows, '/?A', a);
    expectBack(rows, '/?B', b);
    expect(rows.get('/?A').certainty).toBe('guess');
  });

  test.each([
    [
      [2, 4],
      [3, 5],
    ],
    [
      [2, 5],
      [3, 4],
    ],
  ])('files of one size get their own ends: %j and %j', (first, second) => {
    const [a, b] = [log(900, 1), log(900, 2)];
    const rows = recovered(new HandVolume().deleted('AA', first, a).deleted('BB', second, b));
    expectBack(rows, '/?A', a);
    expectBack(rows, '/?B', b);
  });

  test('text that ends with a full cluster is followed by its content', () => {
    const [a, b] = [log(2048, 1), log(2048, 2)];
    const rows = recovered(new HandVolume().deleted('AA', [2, 4, 5, 9], a).deleted('BB', [3, 6, 7, 8], b));
    expectBack(rows, '/?A', a);
    expectBack(rows, '/?B', b);
  });

  test('checksums stand in for tails where sectors were not padded', () => {
    const volume = new HandVolume().write(span(2, 60), random(60 * 512, 9));
    const [a, b] = [png(3000, 1), gzip(3000, 2)];
    volume.deleted('AA.PNG', [2, 3, ...span(7, clustersOf(a) - 2)], a, { pad: false });
    volume.deleted('BB.GZ', [4, 5, 6, ...span(20, clustersOf(b) - 3)], b, { pad: false });
    const rows = recovered(volume);
    expectBack(rows, '/?A.PNG', a);
    expectBack(rows, '/?B.GZ', b);
  });

  test('more files than can be searched together are dealt out in turn', () => {
    const volume = new HandVolume();
    const files = span(0, 40).map((i) => random(1540 + 7 * i, i));
    files.forEach((content, i) => volume.deleted(`F${i}`, [2 + i, 42 + i, 82 + i, 122 + i], content));
    const rows = recovered(volume);
    files.forEach((content, i) => expectBack(rows, `/?${i}`, content));
  });

  test.each([true, false])('after much writing and deleting, nine in ten survivors are exact (%s)', (lowestFirst) => {
    const { volume, files } = churn(1, { lowestFirst });
    const rows = recovered(volume);
    const survivors = files.filter(({ survives }) => survives);
    const exact = survivors.filter(({ path, content }) => rows.get(path).content.equals(content));
    expect(exact.length / survivors.length).toBeGreaterThanOrEqual(0.9);
    for (const { path, content } of files) {
      const row = rows.get(path);
      if (row.content.some((byte, i) => byte !== 0 && byte !== content[i])) expect(row.certainty).toBe('guess');
    }
  });
});

describe('overwritten files', () => {
  const old = random(3000, 1);
  const withOld = (more) => new HandVolume().deleted('OLD.BIN', span(10, 6), old, more);

  test('a file whose first cluster is a live file’s is lost', () => {
    const row = recovered(withOld().live('NEW.BIN', [10], random(100, 2))).get('/?LD.BIN');
    expect(row).toMatchObject({ state: 'lost', overwrittenBy: '/NEW.BIN' });
    expect(row.content).toHaveLength(0);
  });

  test.each(['live', 'deleted'])('a %s file in the middle leaves a hole', (kind) => {
    const rows = recovered(withOld()[kind]('NEW.BIN', [12, 13], random(700, 2)));
    expectBack(rows, '/?LD.BIN', Buffer.from(old).fill(0, 1024, 2048), 'partial');
    expect(rows.get('/?LD.BIN').overwrittenBy).toBe(kind === 'live' ? '/NEW.BIN' : '/?EW.BIN');
  });

  test.each([true, false])('a tail does not vouch for a start that belies the name (scan: %s)', (scan) => {
    const photo = jpeg(3000, 1);
    const volume = new HandVolume().deleted('PHOTO.JPG', span(10, clustersOf(photo)), photo);
    expect(recovered(volume, scan).get('/?HOTO.JPG').certainty).toBe('likely');
    volume.write([10], random(512, 2));
    expect(recovered(volume, scan).get('/?HOTO.JPG').certainty).toBe('guess');
  });

  test('a long-name slot whose attributes were zeroed is not taken for a file', () => {
    const volume = new HandVolume();
    const slot = volume.rootEnd;
    volume.deleted('FILE5.DAT', span(10, 6), old, { long: 'file5.dat' }).bytes[slot + 11] = 0;
    expect([...recovered(volume).keys()]).toEqual(['/?ILE5.DAT']);
  });

  test('a file whose end was overwritten does not go on in what follows', () => {
    const volume = withOld()
      .live('NEW.BIN', span(13, 4), random(2000, 2))
      .write(span(17, 9), random(9 * 512, 3));
    expectBack(recovered(volume), '/?LD.BIN', Buffer.from(old).fill(0, 1536), 'partial');
  });

  test('of two deleted files with one first cluster, the one whose end survives inside the other has it', () => {
    const later = random(700, 2);
    const rows = recovered(withOld().deleted('NEW.BIN', [10, 11], later));
    expectBack(rows, '/?EW.BIN', later);
    expect(rows.get('/?LD.BIN')).toMatchObject({ state: 'lost', overwrittenBy: '/?EW.BIN' });
  });

  test('a deleted file that lies under a later one is lost, and takes nothing from it', () => {
    const later = random(6000, 2);
    const rows = recovered(withOld().deleted('NEW.BIN', span(7, 12), later));
    expectBack(rows, '/?EW.BIN', later);
    expect(rows.get('/?LD.BIN')).toMatchObject({ state: 'lost', overwrittenBy: '/?EW.BIN' });
  });

  test('a picture whose clusters hold something else is a guess, as its name may have been a disguise', () => {
    const picture = jpeg(2000, 1);
    const volume = new HandVolume().deleted('OLD.JPG', span(10, clustersOf(picture)), picture);
    volume.write(span(10, 20), prose(10_000, 1));
    expect(recovered(volume).get('/?LD.JPG')).toMatchObject({ state: 'inferred', certainty: 'guess' });
  });

  test('the old entry of a renamed file points to the live one', () => {
    const row = recovered(withOld().live('NEW.BIN', span(10, 6), old)).get('/?LD.BIN');
    expect(row).toMatchObject({ state: 'lost', overwrittenBy: '/NEW.BIN', why: expect.stringMatching(/renamed/) });
  });

  test('a file that was renamed and then deleted comes back under both names', () => {
    const rows = recovered(withOld().deleted('NEW.BIN', span(10, 6), old));
    expectBack(rows, '/?LD.BIN', old);
    expectBack(rows, '/?EW.BIN', old);
  });
});

test('however the entries are damaged, no byte goes to two files or is taken from a live one', () => {
  const { volume } = churn(2, { lowestFirst: true });
  const roll = dice(1);
  for (let round = 0; round < 6; round++) {
    for (let i = 0; i < 25; i++)
      volume.bytes[volume.rootEnd - 32 * (1 + roll(90)) + [16, 22, 26, 28, 29][roll(5)]] = roll(256);
    const { index } = mounted(volume.bytes, false);
    const deleted = index.claims.ownedBy((owner) => owner >= 0 && !index.entries.isLive(owner));
    const shown = Array.from(index.regions().within(0, Infinity, ['deleted']));
    expect(deleted.length).toBeGreaterThan(0);
    expect(totalLength(shown)).toBe(totalLength(deleted));
  }
});

describe('cost', () => {
  const bytesSurveyed = (volume) => {
    const source = new MeteredSource(volume.bytes);
    mounted(source, false);
    return source.bytesRead;
  };

  test('a survey reads no clusters when nothing is deleted, and little of a file in one piece', () => {
    const content = random(2_000_000, 1);
    const chain = span(2, clustersOf(content));
    expect(bytesSurveyed(new HandVolume().live('A', chain, content))).toBeLessThan(content.length / 4);
    expect(bytesSurveyed(new HandVolume().deleted('AA', chain, content))).toBeLessThan(content.length / 4);
  });

  test('no step of the survey reads for more than a few hundred files, even if all grew together', () => {
    const count = 3000;
    const volume = new HandVolume({ clusters: 4 * count, rootSlots: 4096 });
    for (const i of span(0, count)) {
      volume.deleted(`F${i}`, [2 + i, 2 + count + i, 2 + 2 * count + i], Buffer.alloc(1030 + (i % 480), 0x41));
    }
    const source = new MeteredSource(volume.bytes);
    const survey = new Disk(source).runSurvey();
    let most = 0;
    for (let done = false; !done; most = Math.max(most, source.reads)) {
      source.reads = 0;
      ({ done } = survey.next());
    }
    expect(most).toBeLessThan(count / 2);
  });

  test('entries that all claim the whole volume cost reads in proportion to their number', () => {
    const bytesFor = (count) => {
      const volume = new HandVolume({ clusters: 30_000, rootSlots: 8192 });
      const entries = span(0, count).map((i) => slots({ name: `F${i}`, start: 2 + 2 * i, size: 12_000_000 + i }));
      volume.bytes.set(join(...entries), volume.rootEnd);
      return bytesSurveyed(volume);
    };
    expect(bytesFor(4000)).toBeLessThan(5 * bytesFor(1000));
  });
});
