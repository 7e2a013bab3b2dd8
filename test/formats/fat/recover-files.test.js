import { describe, expect, test } from 'vitest';
import { prose, random, zip } from '../../content/samples.js';
import { apply, idOf, open } from '../../support/images.js';
import { expectBack, recovered } from './recover-support.js';
import { HandVolume, span } from './recover-volume.js';

describe('what is left of a chain', () => {
  const [content, chain] = [random(2000, 1), [30, 12, 50, 11]];

  test('a chain that was never freed makes the file intact', () => {
    expectBack(recovered(new HandVolume().link(chain).deleted('AA', chain, content)), '/?A', content, 'intact');
  });

  test('a chain in the spare FAT is used', () => {
    expectBack(recovered(new HandVolume().link(chain, [1]).deleted('AA', chain, content)), '/?A', content);
  });
});

describe('a cleared high word', () => {
  const HIGH = 2 ** 16;
  const volume = () => new HandVolume({ bits: 32, clusters: 2 * HIGH + 500 });

  test.each([
    ['AA.ZIP', zip(3000, 1)],
    ['AA.TXT', prose(2048, 1)],
    ['AA.BIN', random(3000, 1)],
  ])('%s is found past a live file and stray data with the same low word', (name, content) => {
    const image = volume()
      .live('LIVE', span(3, 30), random(30 * 512, 2))
      .write(span(HIGH + 3, 30), random(30 * 512, 3));
    image.deleted(name, span(2 * HIGH + 10, Math.ceil(content.length / 512)), content, { start: 10 });
    expectBack(recovered(image, false), `/?${name.slice(1)}`, content);
  });

  test('a low word of zero is no obstacle', () => {
    const content = random(900, 1);
    expectBack(recovered(volume().deleted('AA', span(HIGH, 2), content, { start: 0 }), false), '/?A', content);
  });

  test('stray data does not bring a lost file back', () => {
    const image = volume()
      .deleted('AA.BIN', span(10, 2), random(900, 1))
      .live('LIVE', span(3, 30), random(30 * 512, 2));
    image.write(span(HIGH + 3, 30), random(30 * 512, 3));
    expect(recovered(image, false).get('/?A.BIN').state).toBe('lost');
  });
});

test('wiping a deleted file zeroes it even if its chain was never freed', () => {
  const content = random(1500, 1);
  const volume = new HandVolume().deleted('SECRET', [10, 12, 13], content).link([10, 12, 13]);
  const editor = open(volume.bytes);
  apply(editor, { kind: 'wipe', entry: idOf(editor, '/?ECRET', { deleted: true }) });
  expect(editor.image.read(volume.offsetOf(10), 2048)).toEqual(new Uint8Array(2048));
});
