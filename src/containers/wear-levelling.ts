import { runningCrc32 } from '../codecs/running-crc.ts';
import { byteSize, grouped } from '../core/bytes/display.ts';
import { encodeInt, isPowerOfTwo, readUint } from '../core/bytes/integers.ts';
import { appendRange, roundUp, type ByteSource, type Range } from '../core/bytes/source.ts';
import type { Fact } from '../core/model/format.ts';
import { Layout, uint } from '../core/model/layout.ts';
import { factsOf } from '../core/model/facts.ts';
import { damaged, finding, type Container } from './container.ts';
import { endToEnd } from './mapped.ts';
import { numberAt } from './reading.ts';

// ESP-IDF keeps one page of a partition spare, and moves it on by one place after every few erases. Each time that it
// has been all the way round, the content has turned by one page. Two copies of the state, then the settings, end it.

const FLASH_SECTOR_BYTES = 4096;

export const CONFIG = new Layout('Wear-levelling settings', {
  start: uint('Start address', 0, 4),
  size: uint('Partition size', 4, 4),
  pageSize: uint('Page size', 8, 4),
  sectorSize: uint('Sector size', 12, 4),
  rate: uint('Erases between moves', 16, 4),
  recordSize: uint('Record size', 20, 4),
  version: uint('Version', 24, 4),
  bufferSize: uint('Buffer size', 28, 4),
  crc: uint('CRC', 32, 4),
});

export const STATE = new Layout('Wear-levelling state', {
  place: uint('Place when written', 0, 4),
  places: uint('Places for the spare page', 4, 4),
  turns: uint('Turns', 8, 4),
  erases: uint('Erases since the last move', 12, 4),
  rate: uint('Erases between moves', 16, 4),
  pageSize: uint('Page size', 20, 4),
  version: uint('Version', 24, 4),
  deviceId: uint('Device ID', 28, 4),
});

/** By version. The CRC is last, and a record for each move follows. */
const STATE_BYTES: Readonly<Record<number, number>> = { 1: 32, 2: 64 };

/** CRC-32 with a register that starts at zero. */
const espCrc = (bytes: Uint8Array): number => ~runningCrc32(0, bytes) >>> 0;

const endsInCrc = (bytes: Uint8Array): boolean =>
  espCrc(bytes.subarray(0, -4)) === readUint(bytes, bytes.length - 4, 4);

function readConfig(source: ByteSource): ReturnType<typeof CONFIG.decode> | undefined {
  const bytes = source.readPadded(source.size - FLASH_SECTOR_BYTES, CONFIG.size);
  const config = CONFIG.decode(bytes);
  const { size, pageSize, sectorSize, recordSize } = config;
  const sane = sectorSize === FLASH_SECTOR_BYTES && isPowerOfTwo(pageSize / sectorSize) && isPowerOfTwo(recordSize);
  return size === source.size && sane && recordSize <= 256 && endsInCrc(bytes) ? config : undefined;
}

export interface WearMap {
  /** Where the logical volume lies in the partition, in logical order. */
  readonly extents: readonly Range[];
  /** It holds an old copy of some page. */
  readonly spare: Range;
  /** The two copies of the state, and the settings. */
  readonly bookkeeping: Range;
  /** One copy of the state fails its CRC. */
  readonly copyDamaged: boolean;
  readonly facts: readonly Fact[];
}

/** How a wear-levelled partition is laid out at present. Nothing if it is not one, or has no sound state. */
export function wearMap(source: ByteSource): WearMap | undefined {
  const config = readConfig(source);
  if (!config) return undefined;
  const { size, pageSize, sectorSize, recordSize } = config;
  const copies = Object.entries(STATE_BYTES).flatMap(([version, headerBytes]) => {
    const areaBytes = roundUp(headerBytes + (size / sectorSize) * recordSize, sectorSize);
    const start = size - sectorSize - 2 * areaBytes;
    return [start, start + areaBytes].flatMap((offset) => {
      const header = source.readPadded(offset, headerBytes);
      const state = STATE.decode(header);
      const fits = state.version === Number(version) && state.places > 1 && state.places * pageSize <= start;
      return fits && endsInCrc(header) ? [{ ...state, start, records: offset + headerBytes }] : [];
    });
  });
  if (copies.length === 0) return undefined;

  const { places, turns, version, deviceId, start, records } = copies[0];
  const moved = (place: number): boolean => {
    const record = records + place * recordSize;
    if (version === 1) return numberAt(source, record, 1) !== 0xff;
    return [0, 1, 2, 3].every(
      (i) => numberAt(source, record + 4 * i, 4) === espCrc(encodeInt(4, deviceId + 4 * place + i)),
    );
  };
  let spare = 0;
  while (spare < places - 1 && moved(spare)) spare++;
  const [pages, extents] = [places - 1, [] as Range[]];
  for (let page = 0; page < pages; page++) {
    const place = (page + pages - (turns % pages)) % pages;
    appendRange(extents, (place < spare ? place : place + 1) * pageSize, pageSize);
  }
  return {
    extents,
    spare: { offset: spare * pageSize, length: pageSize },
    bookkeeping: { offset: start, length: size - start },
    copyDamaged: copies.length === 1,
    facts: factsOf({
      Version: String(version),
      'Page size': byteSize(pageSize),
      'Spare page': `${grouped(spare)} of ${grouped(places)}`,
      'Full turns': grouped(turns),
    }),
  };
}

export const wearLevelling: Container = {
  id: 'esp32-wl',
  title: 'ESP32 wear levelling',
  startsWithContent: true,
  detect: ({ source }) => readConfig(source) !== undefined,
  async open(file, { damage }) {
    const map = wearMap(file.source);
    if (!map)
      throw damaged(file, 'both copies of its wear-levelling state are bad, so the order of its pages is unknown');
    const copy = 'One copy of the wear-levelling state is damaged. The other is used.';
    return {
      source: endToEnd(
        map.extents.map((extent) => ({ ...extent, source: file.source })),
        damage,
      ),
      facts: map.facts,
      findings: map.copyDamaged ? [finding('warning', 'esp32-wl.state-copy', copy)] : [],
    };
  },
};
