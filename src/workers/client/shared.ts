// The small pure helpers that the page shares with the engine. Everything else it gets by asking a worker.
export { parseHex } from '../../analysis/byte-text.ts';
export { KIND_LOOKS } from '../../analysis/kinds.ts';
export { HEX_MARKS, MAP_MARKS } from '../../analysis/marks.ts';
export { parseOffset } from '../../analysis/offsets.ts';
export { safeName } from '../../analysis/safe-paths.ts';
export { byteSize, counted, grouped, hex, HEX_BYTES, timeText, visible } from '../../core/bytes/display.ts';
export { contains, endOf, HOLE, roundDown, roundUp, totalLength } from '../../core/bytes/source.ts';
export { CODE_PAGES, DEFAULT_CODE_PAGE, encodeUtf8 } from '../../core/bytes/text.ts';
export { KIND_IDS, REGION_KINDS } from '../../core/model/claims.ts';
export { firstUnreadable } from '../blob-source.ts';
