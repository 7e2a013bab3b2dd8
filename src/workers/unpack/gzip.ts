import { Gunzip } from 'fflate';
import { createCRC32 } from 'hash-wasm';
import { spooled, type Write } from '../blob-sink.ts';

type OnProgress = (fraction: number) => void;

/** Deflate expands at most about 1,000 times, so this much input never gives more than 16 MiB at once. */
const PUSH_BYTES = 16 * 1024;

/** The file's bytes as a stream, reporting how far it has been read. */
export function metered(file: Blob, onProgress: OnProgress): ReadableStream<Uint8Array<ArrayBuffer>> {
  let done = 0;
  return file.stream().pipeThrough(
    new TransformStream({
      transform(chunk, controller) {
        onProgress((done += chunk.length) / file.size);
        controller.enqueue(chunk);
      },
    }),
  );
}

export async function drain(stream: ReadableStream<Uint8Array>, write: Write): Promise<void> {
  const reader = stream.getReader();
  for (let step = await reader.read(); !step.done; step = await reader.read()) await write(step.value);
}

/** The slow way, for files of several members as bgzip and `cat` make. fflate checks no CRC, so that is done here. */
async function gunzipMembers(file: Blob, write: Write, onProgress: OnProgress): Promise<void> {
  const crc = await createCRC32();
  const members: { end: number; crc: number }[] = [];
  const endMember = (end: number): void => {
    members.push({ end, crc: parseInt(crc.digest(), 16) });
    crc.init();
  };
  const output: Uint8Array[] = [];
  const gunzip = new Gunzip((chunk) => {
    crc.update(chunk);
    output.push(chunk);
  });
  gunzip.onmember = endMember;
  const settle = async (): Promise<void> => {
    for (const chunk of output.splice(0)) await write(chunk);
    for (const member of members.splice(0)) {
      const trailer = new DataView(await file.slice(member.end - 8, member.end).arrayBuffer());
      if (trailer.getUint32(0, true) !== member.crc) throw new Error('its checksum is wrong');
    }
  };
  await drain(metered(file, onProgress), async (chunk) => {
    for (let at = 0; at < chunk.length; at += PUSH_BYTES) {
      gunzip.push(chunk.subarray(at, at + PUSH_BYTES));
      await settle();
    }
  });
  endMember(file.size);
  await settle();
}

export async function gunzip(file: Blob, onProgress: OnProgress, limit: number): Promise<Blob> {
  try {
    return await spooled(
      (write) => drain(metered(file, onProgress).pipeThrough(new DecompressionStream('gzip')), write),
      limit,
    );
  } catch (error) {
    if (error instanceof RangeError) throw error;
    // Browsers stop at the end of the first member.
    return spooled((write) => gunzipMembers(file, write, onProgress), limit).catch((cause: Error) => {
      throw cause instanceof RangeError ? cause : new Error('The gzip data is damaged or cut short.', { cause });
    });
  }
}
