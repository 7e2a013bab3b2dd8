import { closeSync, ftruncateSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { PAGE_BYTES, PageCache } from '../../src/workers/pages/page-cache.ts';
import { PagedSource, pagedSources } from '../../src/workers/pages/paged-source.ts';
import { Pager } from '../../src/workers/pages/pager.ts';
import { noise, sha256 } from '../support/images.js';

/** A paged source whose requests are served on the spot, so that one thread can play both parts. */
function paged(size, pageOf, slots) {
  const cache = new PageCache(PageCache.allocate(slots));
  const asked = [];
  const source = new PagedSource({ blob: { size }, origins: [] }, cache, ({ type, page }) => {
    if (type !== 'need') return;
    asked.push(page);
    const bytes = pageOf(page);
    if (bytes) cache.store(page, bytes);
    else cache.fail(page);
  });
  return { source, asked };
}

const data = noise(40 * PAGE_BYTES + 123);
const pageOfData = (page) => data.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES);

test('reads cross page boundaries, end with the file, and may be larger than the cache', () => {
  const { source } = paged(data.length, pageOfData, 8);
  for (const [offset, length] of [
    [PAGE_BYTES - 1, 2],
    [5, 3 * PAGE_BYTES],
    [8, 2000],
    [data.length - 200, 500],
    [0, data.length],
  ]) {
    expect(sha256(source.read(offset, length))).toBe(sha256(data.subarray(offset, offset + length)));
  }
});

test('the page used longest ago is evicted, and is read again when needed', () => {
  const { source, asked } = paged(data.length, pageOfData, 8);
  for (let page = 0; page <= 20; page++) for (const touched of [page, 0]) source.read(touched * PAGE_BYTES, 1);
  asked.length = 0;
  for (const page of [0, 20, 1]) expect(source.read(page * PAGE_BYTES, 9)).toEqual(pageOfData(page).slice(0, 9));
  expect(asked).toEqual([1]);
});

test('bytes beyond 4 GiB in a sparse file are read from the right place', () => {
  const folder = mkdtempSync(join(tmpdir(), 'blocklens-'));
  const file = openSync(join(folder, 'sparse'), 'w+');
  onTestFinished(() => {
    closeSync(file);
    rmSync(folder, { recursive: true });
  });
  ftruncateSync(file, 2 ** 33);
  writeSync(file, 'across', 2 ** 32 - 3);
  writeSync(file, 'beyond', 2 ** 32 + 2 ** 31);
  const { source } = paged(2 ** 33, (page) => {
    const bytes = new Uint8Array(PAGE_BYTES);
    readSync(file, bytes, 0, PAGE_BYTES, page * PAGE_BYTES);
    return bytes;
  });
  const text = (offset) => Buffer.from(source.read(offset, 6)).toString();
  expect([text(2 ** 32 - 3), text(2 ** 32 + 2 ** 31), text(2 ** 31)]).toEqual(['across', 'beyond', '\0'.repeat(6)]);
});

test('a page that cannot be read is an error that names the place, and its neighbours still read', () => {
  const { source } = paged(data.length, (page) => (page === 1 ? undefined : pageOfData(page)), 8);
  expect(() => source.read(PAGE_BYTES - 1, 2)).toThrow(/could not be read at 0x4000/);
  expect(source.read(2 * PAGE_BYTES, 1)[0]).toBe(data[2 * PAGE_BYTES]);
});

/** A file whose streams are made by `stream(bytes)`, and a pager on it. */
function pagerOn(bytes, stream) {
  const counts = { slices: 0, streams: 0 };
  const slice = (start, end) => {
    counts.slices++;
    const part = bytes.subarray(start, end);
    return Object.assign(new Blob([part]), { stream: () => (counts.streams++, stream(part)) });
  };
  const cache = new PageCache(PageCache.allocate());
  const pager = new Pager(cache);
  pager.handle({ type: 'file', file: { size: bytes.length, slice }, firstPage: 0 });
  const need = async (page, late = false) => {
    pager.handle({ type: 'need', page, count: 1, late });
    await vi.waitFor(() => expect(cache.has(page)).toBe(true), { interval: 1, timeout: 20_000 });
  };
  return { cache, pager, counts, need };
}

/** Chunks that have nothing to do with the page size. Reading past them fails. */
function oddChunks(bytes) {
  let at = 0;
  const pull = (controller) =>
    at < bytes.length ? controller.enqueue(bytes.slice(at, (at += 70_001))) : controller.error(new Error('Gone'));
  return new ReadableStream({ type: 'bytes', pull });
}

test('a forward scan turns into one stream, and gives the right bytes to the very end', async () => {
  const bytes = noise(1000 * PAGE_BYTES + 77);
  const { cache, counts, need } = pagerOn(bytes, oddChunks);
  for (let page = 0; page <= 1000; page++) if (!cache.has(page)) await need(page);
  const copy = new Uint8Array(bytes.length);
  expect(cache.copy(0, copy)).toBe(bytes.length);
  expect([sha256(copy), counts.streams, counts.slices < 10]).toEqual([sha256(bytes), 1, true]);
});

test('a stream that never delivers does not hang the reader', async () => {
  const { cache, pager, counts, need } = pagerOn(noise(200 * PAGE_BYTES), () => new ReadableStream({ type: 'bytes' }));
  for (const page of [0, 4, 12, 28]) await need(page);
  pager.handle({ type: 'need', page: 60, count: 1, late: false });
  expect([counts.streams, cache.has(60)]).toEqual([1, false]);
  await need(60, true);
});

test('scattered pages are gathered, each under its own number', async () => {
  const bytes = noise(3000 * PAGE_BYTES);
  const { cache, pager, counts } = pagerOn(bytes, oddChunks);
  const pages = Array.from({ length: 150 }, (_, i) => ((i * 37) % 50) * 60 + (i % 3) * 5);
  pager.handle({ type: 'gather', pages });
  await vi.waitFor(() => expect(pages.filter((page) => !cache.has(page))).toEqual([]), { timeout: 20_000 });
  const byte = new Uint8Array(1);
  expect(pages.map((page) => cache.copy(page * PAGE_BYTES + 9, byte) && byte[0])).toEqual(
    pages.map((page) => bytes[page * PAGE_BYTES + 9]),
  );
  expect([counts.slices, cache.has(1)]).toEqual([50, false]);
});

test.each([
  ['works', oddChunks, 1],
  ['fails half way', (bytes) => oddChunks(bytes.subarray(0, bytes.length / 2)), 200],
  ['stalls', () => new ReadableStream({ type: 'bytes' }), 201],
])('a dense row of pages is swept by one stream, and all arrive if that %s', async (how, stream, mostSlices) => {
  const bytes = noise(900 * PAGE_BYTES + 10);
  const { cache, pager, counts } = pagerOn(bytes, stream);
  const pages = Array.from({ length: 101 }, (_, i) => 9 * i);
  pager.handle({ type: 'gather', pages });
  if (how === 'stalls') pager.handle({ type: 'need', page: 0, count: 1, late: true });
  await vi.waitFor(() => expect(pages.filter((page) => !cache.has(page))).toEqual([]), { timeout: 20_000 });
  const byte = new Uint8Array(1);
  expect(pages.map((page) => cache.copy(page * PAGE_BYTES + 9, byte) && byte[0])).toEqual(
    pages.map((page) => bytes[page * PAGE_BYTES + 9]),
  );
  expect([counts.streams, counts.slices <= mostSlices, cache.has(4)]).toEqual([1, true, false]);
});

test('files that share the cache keep their own bytes, to the last of each', async () => {
  const cache = new PageCache(PageCache.allocate());
  const pager = new Pager(cache);
  const contents = [3 * PAGE_BYTES + 5, 1, 0, 2 * PAGE_BYTES, 700].map((size, i) => noise(size, i));
  const open = pagedSources(cache, (request) => pager.handle(request));
  const sources = contents.map((bytes) => open({ blob: new Blob([bytes]), origins: [] }));
  const pages = sources.flatMap(({ start, size }) =>
    Array.from({ length: Math.ceil(size / PAGE_BYTES) }, (_, i) => start / PAGE_BYTES + i),
  );
  pager.handle({ type: 'gather', pages });
  await vi.waitFor(() => expect(pages.filter((page) => !cache.has(page))).toEqual([]), { timeout: 20_000 });
  expect(sources.map((source) => source.read(0, Infinity))).toEqual(contents);
});
