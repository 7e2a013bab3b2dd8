import { expect } from 'vitest';
import { timeText } from '../../../src/core/bytes/display.ts';
import { sfs } from '../../../src/formats/sfs/index.ts';
import { noise, NOW, sha256 } from '../../support/images.js';
import { daqFile, event, filesIn, HEAD, INVALID, POP, PUSH, record, SPEC, TAIL, volume } from './records.js';

function check(bytes, files) {
  const wanted = [...files].map(([path, content]) => `${path} ${sha256(content)}`).sort();
  for (const star of [false, true]) {
    expect(
      filesIn(bytes, star)
        .map(({ path, data }) => `${path} ${sha256(data)}`)
        .sort(),
    ).toEqual(wanted);
  }
}

const relative = () =>
  volume(
    SPEC,
    HEAD,
    record('/run/', noise(21, 1)),
    record('', '', PUSH),
    record('tpc/b', noise(141, 2), 0, true),
    record('x/gone', noise(66, 3), INVALID),
    record('', '', POP),
    record('d', noise(47, 4)),
    TAIL,
  );

// An add stamps the TAIL and Compact keeps the stamp, so equal bytes need the time that the suites edit at.
const time = timeText(NOW);

export default [
  { name: 'sfs', format: sfs, settings: { time }, check },
  { name: 'sfs with a TAIL and room', format: sfs, settings: { time, tail: 'yes', size: 65_536 }, check },
  { name: 'sfs, compact and big-endian', format: sfs, settings: { time, names: 'relative', byteOrder: 'big' }, check },
  { name: 'sfs with relative names', format: sfs, bytes: () => new Uint8Array(relative()) },
  {
    name: 'sfs in a .daq file',
    format: sfs,
    bytes: () => new Uint8Array(volume(daqFile(noise), event(20, noise(400)))),
  },
];
