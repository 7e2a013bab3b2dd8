import { noise } from '../../support/images.js';
import { build, chunk, directory, freed, large, refs, small } from './by-hand.js';

export const [PHOTO, SPARSE] = [noise(5000, 1), noise(100, 2)];

/** Live files, and a small file, a large file and a folder deleted in that order. `changes` replace or add blocks. */
export function sample(changes = {}, littleEndian = false) {
  const blocks = {
    super: ['SF01', ...refs('root', 'oldFolder')],
    root: directory('root', 'docsName', 'docs', 'sparseName', 'sparse'),
    docsName: ['SFnm', 'docs'],
    docs: directory('root', null, null, 'noteName', 'note'),
    photoName: freed(['SFnm', 'holiday photo.png'], 'memo'),
    photo: freed(large(5000, 'photo0', 'photo1'), 'photo1'),
    photo0: freed(chunk(PHOTO.subarray(0, 4096)), 'photoName'),
    photo1: freed(chunk(PHOTO.subarray(4096)), 'photo0'),
    memoName: freed(['SFnm', 'meeting minutes.txt'], null),
    memo: freed(small('We agreed.'), 'memoName'),
    oldFolderName: freed(['SFnm', 'the old folder'], 'photo'),
    oldFolder: freed(directory('root'), 'oldFolderName'),
    sparseName: ['SFnm', 'größe.bin'],
    sparse: large(8292, null, null, 'sparse2', 'spare'),
    sparse2: chunk(SPARSE),
    spare: chunk('beyond the size'),
    noteName: ['SFnm', 'note.txt'],
    note: small('Hello'),
  };
  return build({ ...blocks, ...changes }, littleEndian);
}
