import { recognised, unknown } from '../../../src/formats/unparsed/index.ts';
import { noise } from '../../support/images.js';

function luks() {
  const bytes = noise(8192);
  bytes.set(Buffer.from('LUKS\xba\xbe\0\x02', 'latin1'));
  return bytes;
}

export default [
  { name: 'recognised LUKS', format: recognised, bytes: luks },
  { name: 'unknown bytes', format: unknown, bytes: () => noise(8192) },
];
