import { describe, expect, test } from 'vitest';
import { jpeg, join, png, prose, random } from '../content/samples.js';
import { expectBack, recovered } from '../formats/fat/recover-support.js';
import { HandVolume, span } from '../formats/fat/recover-volume.js';

const from = (first, { length }) => span(first, Math.ceil(length / 512));
const withOne = (name, content, more) => new HandVolume().deleted(name, from(10, content), content, more);
const certaintyOf = (volume, path) => recovered(volume).get(path).certainty;

test.each([
  ['verified', 'AA.PNG', png(3000, 1)],
  ['likely', 'AA.JPG', jpeg(3000, 1)],
  ['likely', 'AA.BIN', random(3000, 1)],
  ['guess', 'AA.BIN', random(3072, 1)],
])('it is %s for %s', (certainty, name, content) => {
  expect(certaintyOf(withOne(name, content), `/?${name.slice(1)}`)).toBe(certainty);
});

describe('another file’s bytes under a name', () => {
  test.each([true, false])('are not proved by their own checksums (padded: %s)', (pad) => {
    for (const later of [png(1500, 2), png(2950, 2)]) {
      const volume = withOne('AA.PNG', join(png(2950, 1), random(40, 1)), { pad }).write(from(10, later), later, pad);
      expect(certaintyOf(volume, '/?A.PNG')).toBe('guess');
    }
  });

  test('are a guess where two entries have one start and size', () => {
    const content = png(3000, 1);
    const volume = withOne('AA.PNG', content).deleted('BB.PNG', from(10, content), content, { time: 2 });
    expect([...recovered(volume).values()].map(({ certainty }) => certainty).sort()).toEqual(['guess', undefined]);
  });

  test('show where a later file ends in the middle', () => {
    expect(certaintyOf(withOne('AA.BIN', random(3000, 1)).write([11, 12], random(700, 2)), '/?A.BIN')).toBe('guess');
  });
});

test('a preview after a photo is no objection', () => {
  expect(certaintyOf(withOne('AA.JPG', join(jpeg(3000, 1), Buffer.alloc(7), jpeg(1500, 2))), '/?A.JPG')).toBe('likely');
});

describe('on a volume without padding', () => {
  const filled = () => {
    const volume = new HandVolume().write(span(2, 80), Buffer.alloc(80 * 512, 0xf6));
    return volume.live('KEEP.TXT', [2], prose(300, 1), { pad: false });
  };

  test('stray zeros are not taken for a file’s end', () => {
    const text = prose(2800, 2);
    const volume = filled().deleted('AA.TXT', from(3, text), text, { pad: false });
    expectBack(recovered(volume.write([12], prose(2800 % 512, 3))), '/?A.TXT', text);
  });

  test.each(['DOC', 'PNG'])('text named .%s comes back', (extension) => {
    const text = prose(2800, 2);
    const rows = recovered(filled().deleted(`AA.${extension}`, from(3, text), text, { pad: false }));
    expectBack(rows, `/?A.${extension}`, text);
    expect(rows.get(`/?A.${extension}`).certainty).toBe(extension === 'DOC' ? 'likely' : 'guess');
  });
});

describe('clusters of all FF', () => {
  const text = prose(2800, 1);
  const erase = (volume, first, count) => volume.write(span(first, count), Buffer.alloc(512 * count, 0xff));

  test.each([true, false])('make a file lost (scan: %s)', (scan) => {
    expect(recovered(erase(withOne('AA.TXT', text), 10, 20), scan).get('/?A.TXT').state).toBe('lost');
  });

  test('are kept in a picture that may be white there', () => {
    const white = join('P6\n40 25\n255\n', Buffer.alloc(3000, 0xff));
    expectBack(recovered(withOne('AA.PPM', white)), '/?A.PPM', white);
  });

  test('leave a hole in the middle of one', () => {
    const rows = recovered(erase(withOne('AA.TXT', text), 12, 2));
    expectBack(rows, '/?A.TXT', Buffer.from(text).fill(0, 1024, 2048), 'partial');
  });
});
