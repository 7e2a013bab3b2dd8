import type { Format } from '../../core/model/format.ts';
import { fatMaker } from './create.ts';
import { LANDMARKS } from './landmarks.ts';
import { probeFat } from './probe.ts';
import { openVolume, readFat, unreadableFat } from './volume.ts';

export const fat: Format = {
  id: 'fat',
  title: 'FAT',
  maker: fatMaker,
  landmarks: LANDMARKS,
  infers: true,
  probe(source, options) {
    const volume = readFat(source, options);
    return volume && probeFat(volume);
  },
  open(source, options) {
    const volume = readFat(source, options);
    return volume ? openVolume(volume) : unreadableFat('FAT');
  },
};
