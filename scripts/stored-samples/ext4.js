// Makes ext4.img.gz. Run it with `npx tsx`; it needs e2fsprogs.
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { chime, drawing, photo, weatherLog } from '../sample-content.ts';
import { ExtImage } from './ext-image.js';

const ABOUT = `This is the ext4 sample of Blocklens.

Deleting cleared the names, sizes and extents of the struck-out files. Older copies in the journal still have them.
Select one, and follow the links in the structure pane.
`;

new ExtImage('-t ext4 -b 1024 -g 1024 -N 96 -O ^resize_inode -J size=1 -L logger', '3M').use((image) => {
  image.transaction(() => {
    image.debugfs('mkdir etc', 'mkdir logs', 'mkdir photos', 'mkdir dev', 'cd dev', 'mknod ttyS0 c 4 64');
    image.write('/README.txt', ABOUT);
    image.write('/etc/station.conf', 'name = Hilltop\ninterval = 600\n');
    image.write('/logs/weather.csv', weatherLog(900));
    image.write('/photos/dawn.jpg', photo('dawn', 720));
    image.write('/photos/night.jpg', photo('night', 720));
    image.debugfs('symlink /latest.jpg photos/dawn.jpg', 'ea_set /photos/dawn.jpg user.camera mast');
  });
  image.transaction(() => {
    image.debugfs('mkdir "desert trip"');
    image.write('/desert trip/dunes.jpg', photo('desert', 900));
    image.write('/desert trip/sketch.png', drawing('dusk', 360));
    image.write('/alarm.wav', chime(988, 740));
  });
  image.transaction(() => image.write('/photos/noon.jpg', photo('noon', 720)));
  image.transaction(() => image.unlink('/alarm.wav'));
  image.transaction(() => image.write('/logs/pressure.csv', weatherLog(150)));
  const revoke = image.blocksOf('/desert trip').data;
  const gone = ['/photos/night.jpg', '/desert trip/dunes.jpg', '/desert trip/sketch.png', '/desert trip'];
  image.transaction(() => gone.forEach((path) => image.unlink(path)), { revoke });
  image.writeJournal();
  image.debugfs(`ssv lastcheck @${image.clock}`);
  const { status, stdout } = image.fsck('-fn');
  if (status !== 0) throw new Error(stdout);
  writeFileSync(new URL('ext4.img.gz', import.meta.url), gzipSync(image.bytes, { level: 9 }));
});
