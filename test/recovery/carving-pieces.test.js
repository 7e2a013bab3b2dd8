import { expect, test } from 'vitest';
import { box, MEDIA } from '../content/media.js';
import { be, chunk, join, png, prose, random, zip } from '../content/samples.js';
import { photo } from './card.js';
import { carved, contentOf, inClusters } from './carving-support.js';

/** The certainty with which each file came back byte for byte. */
function outcomes(image, files) {
  const found = carved(image).filter(({ complete }) => complete);
  return files.map((file) => found.find((one) => contentOf(image, one).equals(file))?.certainty);
}

const pieces = (file, ...cuts) => [0, ...cuts].map((start, i) => file.subarray(start, cuts[i]));

const PHOTOS = [1, 2, 3].map((seed) => photo(seed, 480, 360));
const FILLS = {
  noise: (size) => random(size, 9),
  zeros: (size) => Buffer.alloc(size),
  text: (size) => prose(size, 9),
  'erased flash': (size) => Buffer.alloc(size, 255),
};

test.each([
  ['index-first.mp4', MEDIA['index-first.mp4'], 4096],
  ['index-last.mp4', MEDIA['index-last.mp4'], 2048],
  ['jpeg-frames.avi', MEDIA['jpeg-frames.avi'], 12_288],
  ['stereo.flac', MEDIA['stereo.flac'], 2048],
  ['an archive', zip(9000, 1), 4096],
])('%s runs on around other files and their slack', (_, file, cut) => {
  const [[head, tail], others] = [pieces(file, cut), [png(700, 1), MEDIA['opus.ogg']]];
  const image = inClusters(2048, [head, ...others, tail], 0xa5);
  expect(outcomes(image, [file, ...others])).not.toContain(undefined);
  expect(carved(image)).toHaveLength(3);
});

test('a stale header is not completed with whatever follows the file in its way', () => {
  const image = inClusters(512, [MEDIA['rows.bmp'].subarray(0, 512), png(700, 1), random(9000, 1)]);
  expect(carved(image)).toMatchObject([{ complete: false, size: 512, certainty: 'guess' }, { complete: true }]);
});

test.each(Object.keys(FILLS))('gaps of %s are bridged', (fill) => {
  const files = [PHOTOS[0], png(30_000, 1), MEDIA['progressive.jpg']];
  const parts = [pieces(files[0], 8192, 24_576), pieces(files[1], 8192), pieces(files[2], 4096)];
  const image = inClusters(
    4096,
    parts.flatMap((list) => list.flatMap((part) => [part, FILLS[fill](12_288)])),
  );
  expect(outcomes(image, files)).toEqual(['likely', 'verified', 'likely']);
});

test('a PNG is bridged wherever in the header of a chunk the cut falls', () => {
  const file = png(5000, 1);
  for (let into = 0; into <= 12; into++) {
    // A text chunk makes the second sector end so far into the IDAT chunk.
    const filler = chunk('tEXt', Buffer.alloc(1024 - 45 - into, 'a'));
    const padded = join(file.subarray(0, 33), filler, file.subarray(33));
    const [head, tail] = pieces(padded, 1024);
    expect(outcomes(join(head, random(1536, into), tail), [padded]), `${into} bytes in`).toEqual(['verified']);
  }
});

test('photos that took turns are told apart by how the picture reads on', () => {
  const [a, b, c] = PHOTOS.map((file, i) => pieces(file, 8192 * (i + 1), 8192 * (i + 3)));
  const image = inClusters(8192, [a[0], b[0], a[1], c[0], c[1], b[1], a[2], c[2], b[2]], 0xa5);
  expect(outcomes(image, PHOTOS)).toEqual(['likely', 'likely', 'likely']);
});

test('a photo whose end is gone is not finished with the end of another', () => {
  const image = inClusters(4096, [PHOTOS[0].subarray(0, 16_384), PHOTOS[1].subarray(4096), PHOTOS[2].subarray(4096)]);
  expect(carved(image)).toMatchObject([{ complete: false, certainty: 'guess' }]);
});

/** As a camera lays a video out: `ftyp` and `moov` filled up to a whole cluster, and `mdat`. */
function cameraVideo(name) {
  const file = Buffer.from(MEDIA[name]);
  const data = file.indexOf('mdat') - 4;
  const front = join(file.subarray(0, data), box('free', Buffer.alloc(4096 - data - 8)));
  for (let at = front.indexOf('stco'); at >= 0; at = front.indexOf('stco', at + 1)) {
    for (let i = 0; i < front.readUInt32BE(at + 8); i++) {
      front.set(be(front.readUInt32BE(at + 12 + 4 * i) + 4096 - data, 4), at + 12 + 4 * i);
    }
  }
  return [front, file.subarray(data)];
}

test('each video is joined with its own data, which the camera wrote first', () => {
  const videos = ['index-first.mp4', 'jpeg-frames.mov'].map(cameraVideo);
  const image = inClusters(
    4096,
    videos.flatMap((parts) => parts.toReversed()),
  );
  expect(
    outcomes(
      image,
      videos.map((parts) => join(...parts)),
    ),
  ).toEqual(['likely', 'likely']);
  expect(carved(image)).toHaveLength(2);
});

test('ftyp, mdat and moov may all lie apart', () => {
  const file = MEDIA['index-last.mp4'];
  const [front, data, index] = pieces(file, file.indexOf('mdat') - 4, file.indexOf('moov') - 4);
  const image = inClusters(2048, [data, png(700, 1), index, front]);
  expect(outcomes(image, [file])).not.toContain(undefined);
});
