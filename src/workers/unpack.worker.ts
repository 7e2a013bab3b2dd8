import { expose } from 'comlink';
import { spooled } from './blob-sink.ts';
import { announceReady } from './lifeline.ts';
import { drain, gunzip, metered } from './unpack/gzip.ts';
import { listZip, unzip } from './unpack/zip.ts';

const MOST_UNPACKED_BYTES = 64 * 2 ** 30;

type OnProgress = (fraction: number) => void;

/** Each report is a message to the page, so only whole steps of half a percent are sent. */
function sparing(onProgress: OnProgress): OnProgress {
  let last = 0;
  return (fraction) => {
    if (Math.abs(fraction - last) >= 0.005) onProgress((last = fraction));
  };
}

const unpacker = {
  listZip,
  unzip: (file: Blob, positions: readonly number[], onProgress: OnProgress) =>
    unzip(file, positions, sparing(onProgress), MOST_UNPACKED_BYTES),
  gunzip: (file: Blob, onProgress: OnProgress) => gunzip(file, sparing(onProgress), MOST_UNPACKED_BYTES),
  /** A copy that no longer depends on the files that `blob` refers to. */
  detach: (blob: Blob, onProgress: OnProgress) => spooled((write) => drain(metered(blob, sparing(onProgress)), write)),
};

export type Unpacker = typeof unpacker;

expose(unpacker);
announceReady();
