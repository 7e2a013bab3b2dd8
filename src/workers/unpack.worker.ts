import { expose } from 'comlink';
import { announceReady } from './lifeline.ts';
import { drain, gunzip, metered } from './unpack/gzip.ts';
import { BlobSink } from './unpack/sink.ts';
import { listZip, unzip } from './unpack/zip.ts';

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
    unzip(file, positions, sparing(onProgress)),
  gunzip: (file: Blob, onProgress: OnProgress) => gunzip(file, sparing(onProgress)),
  /** A copy that no longer depends on the files that `blob` refers to. */
  async detach(blob: Blob, onProgress: OnProgress): Promise<Blob> {
    const sink = new BlobSink(Infinity);
    await drain(metered(blob, sparing(onProgress)), (chunk) => sink.write(chunk));
    return sink.finish();
  },
};

export type Unpacker = typeof unpacker;

expose(unpacker);
announceReady();
