import { fatSl } from '../../../src/formats/fat-sl/index.ts';
import { checkWithTools } from '../fat/tools.js';
import { apply, bytesOf, file, idOf, noise, open } from '../../support/images.js';
import { handFiles, handImage, isOwn, SETTINGS } from './support.js';

/** The shared edits leave `slvol` alone, so this gives the other suites objects to look at. */
function withObjects() {
  const editor = open(handImage(handFiles({ terminator: -1 })));
  const nodes = [5, 90, 600, 1024, 1500, 3000].map((size) => file(`of ${size}`, noise(size, size)));
  apply(editor, { kind: 'add', parent: idOf(editor, '/slvol'), nodes });
  for (const slot of ['7', 'A', 'D'])
    apply(editor, { kind: 'remove', entry: idOf(editor, `/slvol/#000000${slot}.011`) });
  return bytesOf(editor.image);
}

export default [
  { name: 'fat-sl', format: fatSl, settings: SETTINGS, own: isOwn, check: checkWithTools({ own: isOwn }) },
  { name: 'fat-sl by hand', format: fatSl, bytes: handImage },
  { name: 'fat-sl with deleted objects', format: fatSl, bytes: withObjects },
];
