// SFS written and read by hand, with none of the product's code.

export const [INVALID, PUSH, POP, NOCD] = [1, 2, 4, 8];

const padded = (length) => (length + 3) & ~3;

function withWords(length, type, words, big) {
  const bytes = Buffer.alloc(length);
  bytes.write(type);
  for (const [at, value] of Object.entries(words)) bytes[big ? 'writeUInt32BE' : 'writeUInt32LE'](value, Number(at));
  return bytes;
}

export const SPEC = withWords(12, 'SFS V00.01', {});
export const HEAD = withWords(12, 'HEAD', { 4: 0x04030201, 8: 1_190_000_000 });
export const TAIL = withWords(12, 'TAIL', { 4: 0x04030201, 8: 1_190_000_060 });

export function record(name, data = '', attr = 0, big = false) {
  const content = Buffer.from(data);
  const headSize = 16 + padded(Buffer.byteLength(name) + 1);
  const bytes = withWords(headSize + padded(content.length), 'FILE', { 4: 0x04030201, 8: content.length }, big);
  bytes.set([headSize, attr], 12);
  bytes.write(name, 16);
  content.copy(bytes, headSize);
  return bytes;
}

export const volume = (...parts) => Buffer.concat(parts);

export function logical(type, parts, big = false) {
  const body = volume(...parts);
  const header = withWords(60, 'LRHD    ', { 8: 15, 20: 0x04030201, 40: 15 + body.length / 4 }, big);
  header.write(type.padEnd(8), 48);
  return volume(header, body);
}

export const datap = (number, big = false) => withWords(204, 'DATAP   ', { 8: 51, 20: 0x04030201, 48: number }, big);

export const event = (number, ...parts) => logical('DATA', [datap(number), ...parts]);

const folderOf = (path) => path.slice(0, path.lastIndexOf('/') + 1);

/**
 * Every FILE and DATAP with its path. With `star`, it behaves as STAR's reader does: one remembered folder in place of
 * a stack, `pad` and `legacy` add POPDIR in any file, and a record is deleted only if INVALID is then its sole attribute.
 */
function walk(bytes, star) {
  const image = Buffer.from(bytes);
  const found = [];
  let [base, stack, daq, frameEnd] = ['/', [], false, 0];
  for (let at = 0; at < image.length && image[at] !== 0;) {
    const type = image.toString('latin1', at, at + 4);
    const word = (offset, order) => image[image[at + order] === 1 ? 'readUInt32LE' : 'readUInt32BE'](at + offset);
    if (type !== 'FILE') {
      daq ||= type === 'LRHD';
      if (type === 'LRHD') frameEnd = at + 4 * word(40, 20);
      if (type === 'DATA') found.push({ path: (base = `/#${word(48, 20)}/`), frameEnd });
      at += { LRHD: 60, DATA: 204, HEAD: 12, TAIL: 12, 'SFS ': 12 }[type];
      continue;
    }
    const [size, start, attr] = [word(8, 4), at + image[at + 12], image[at + 13]];
    const [name] = image.toString('utf8', at + 16, start).split('\0');
    const marker = name === '' && size === 0;
    const effective = (daq || star) && /pad|legacy/.test(name) ? attr | POP : attr;
    if (stack.length > 0 && effective & POP) base = marker && !star ? stack.pop() : stack.at(-1);
    const path = name.startsWith('/') ? name : base + name;
    if (!(attr & NOCD)) base = folderOf(path);
    if (attr & PUSH) stack.push(base);
    const listed = !marker && (star ? effective !== INVALID : !(attr & INVALID));
    found.push({ path, attr, listed, data: image.subarray(start, start + size), end: start + padded(size) });
    at = start + padded(size);
  }
  return found;
}

/** The live FILE records. */
export const readRecords = (bytes, star = false) => walk(bytes, star).filter(({ listed }) => listed);

/**
 * The events as STAR reads them one by one: a new one starts wherever the top folder changes, even for a deleted record.
 * It is `framed` if it ends exactly with a logical record of its own.
 */
export function readEvents(bytes) {
  const events = [];
  for (const { path, listed, data, end, frameEnd } of walk(bytes, true)) {
    const [, top] = path.split('/');
    if (events.at(-1)?.top !== top) events.push({ top, files: {}, frameEnd });
    const last = events.at(-1);
    last.framed = end === last.frameEnd;
    if (listed && !path.endsWith('/')) last.files[path] ??= data.toString('latin1');
  }
  return events.map(({ top, files, framed }) => ({ top, files, framed }));
}

export const filesIn = (bytes, star) => readRecords(bytes, star).filter(({ path }) => !path.endsWith('/'));

/** Two events in the shape that STAR's data acquisition writes. */
export function daqFile(noise) {
  const records = (number) => [
    record(`/#${number}/`, '', PUSH),
    record('summary', noise(90, number), NOCD),
    record('tpx/sec01/', '', POP),
    record('rb01/adc', noise(141, number + 1), NOCD),
    record('rb02/adc', noise(152, number + 2), NOCD),
    record('trg', noise(194, number + 3), POP | NOCD),
    record('tof/', '', POP),
    record('raw', noise(178, number + 4), NOCD),
    record('pad', noise(158, number + 5), NOCD),
  ];
  return volume(SPEC, logical('BEGR', []), event(4, ...records(4)), event(17, ...records(17)), logical('ENDR', []));
}
