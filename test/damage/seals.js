import { crc, vhdSummed, vhdxSealed } from '../containers/by-hand.js';

function adler32(bytes) {
  let [a, b] = [1, 0];
  for (const byte of bytes) b = (b + (a = (a + byte) % 65521)) % 65521;
  return b * 65536 + a;
}

const ending = (sum) => (bytes) => bytes.writeUInt32LE(sum(bytes.subarray(0, -4)) >>> 0, bytes.length - 4);

/** Each puts a structure's checksum right: those of E01, xz, wear levelling, VHDX and VHD. */
const SEALERS = [
  ending(adler32),
  ending((bytes) => ~crc(0xedb88320, -1, bytes)),
  ending((bytes) => ~crc(0xedb88320, 0, bytes)),
  (bytes) => bytes.length >= 4096 && vhdxSealed(bytes),
  (bytes) => bytes.length === 512 && vhdSummed(bytes.fill(0, 64, 68), 64),
  (bytes) => bytes.length === 1024 && vhdSummed(bytes.fill(0, 36, 40), 36),
].map((seal) => (bytes) => {
  const copy = Buffer.from(bytes);
  return seal(copy) ? copy : undefined;
});

/** The structures of a sound file that are under a checksum. They are looked for in the ranges that were read from it. */
export function sealsIn(bytes, reads) {
  // xz is read in large pieces, so its stream flags and first block header are named here.
  const xz =
    bytes.toString('latin1', 1, 5) === '7zXZ'
      ? [
          [6, 6],
          [12, 4 * (bytes[12] + 1)],
        ]
      : [];
  return [...reads, ...xz].flatMap(([offset, length]) => {
    const part = bytes.subarray(offset, offset + length);
    const seal = length > 4 && length <= 65536 && SEALERS.find((one) => one(part)?.equals(part));
    return seal ? [{ offset, length, seal }] : [];
  });
}
