import { containers } from './containers.js';
import { carving, walkers } from './content.js';
import { decoders } from './decoders.js';
import { repairs } from './repairs.js';
import { volumes } from './volumes.js';

/**
 * A subject is `{ name, prepare }`. `prepare()` builds the sound bytes and gives a function that runs one case on them,
 * from its dice, and throws at a fault. `share` is the group's part of `npm run fuzz`, in thousandths; the dearer a
 * case, the fewer. `usual` is how many cases each subject gets in `npm test`, where repairs have a test of their own.
 */
export const GROUPS = [
  { name: 'volumes', subjects: volumes, share: 130, usual: 60 },
  { name: 'repairs', subjects: repairs, share: 10, usual: 0 },
  { name: 'containers', subjects: containers, share: 58, usual: 100 },
  { name: 'carving', subjects: carving, share: 2, usual: 60 },
  { name: 'decoders', subjects: decoders, share: 300, usual: 200 },
  { name: 'walkers', subjects: walkers, share: 500, usual: 150 },
];
