// Makes the samples of the empty page with the product's own writers. Each volume is created, then lived in.
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { resolve } from '../src/analysis/refs.ts';
import { Overlay } from '../src/core/bytes/overlay.ts';
import { EMPTY, endOf, MemorySource, type ByteSource } from '../src/core/bytes/source.ts';
import { encodeUtf8 } from '../src/core/bytes/text.ts';
import { createImage } from '../src/disk/editing/create.ts';
import { Editor } from '../src/disk/editing/editor.ts';
import type { Maker, Settings } from '../src/core/model/format.ts';
import { finish } from '../src/core/work.ts';
import type { NewNode, Operation } from '../src/core/model/writer.ts';
import { BOOT_SIGNATURE, SIGNATURE, SIGNATURE_OFFSET, SLOT, SLOTS_OFFSET } from '../src/formats/partitions/layout.ts';
import { formatById } from '../src/formats/registry.ts';
import { SAMPLES } from '../src/ui/welcome/samples.ts';
import { chime, drawing, photo, weatherLog } from './sample-content.ts';

type Content = string | Uint8Array;

let clock = Date.UTC(2024, 4, 3, 8, 15);
const tick = (): number => (clock += 29 * 3_600_000 + 734_000);

const sourceOf = (content: Content): ByteSource =>
  new MemorySource(typeof content === 'string' ? encodeUtf8(content) : new Uint8Array(content));

/** Tags are written `Group: text`. */
function file(name: string, content: Content, ...tags: string[]): NewNode {
  const times = { created: tick(), modified: clock + 600_000, accessed: clock + 600_000 };
  return {
    name,
    content: sourceOf(content),
    times,
    tags: tags.map((tag) => ({ group: tag.split(': ')[0], text: tag.split(': ')[1] })),
  };
}

const folder = (name: string, ...children: NewNode[]): NewNode => ({
  name,
  children,
  times: { created: clock, modified: clock },
});

class Volume {
  readonly editor: Editor;

  constructor(formatId: string, settings: Settings, ...nodes: NewNode[]) {
    this.editor = new Editor(finish(createImage(formatById(formatId)?.maker as Maker, settings, nodes)));
  }

  private id(path: string): number {
    finish(this.editor.disk.runSurvey());
    const found = resolve(this.editor.disk, { mount: 0, path, deleted: false });
    if (!found) throw new Error(`The sample has no ${path}`);
    return found.id;
  }

  private apply(operation: Operation): this {
    this.editor.commit(finish(this.editor.plan(this.editor.disk.mounts[0], operation, tick())));
    return this;
  }

  add(parent: string, ...nodes: NewNode[]): this {
    return this.apply({ kind: 'add', parent: this.id(parent), nodes });
  }

  replace(path: string, content: Content): this {
    return this.apply({ kind: 'replace', entry: this.id(path), content: sourceOf(content) });
  }

  drop(kind: 'remove' | 'wipe', ...paths: string[]): this {
    for (const path of paths) this.apply({ kind, entry: this.id(path) });
    return this;
  }

  /** Writes text just past the end of a file. */
  hideAfter(path: string, text: string): this {
    const entry = this.id(path);
    const [last] = this.editor.disk.mounts[0].index.entries.extents(entry).slice(-1);
    this.editor.commit(this.editor.planBytes('Hide', [{ offset: endOf(last) + 16, content: sourceOf(text) }]));
    return this;
  }
}

function inPartition(volume: ByteSource): ByteSource {
  const [firstSector, FAT12_TYPE] = [64, 0x01];
  const disk = new Overlay(EMPTY, true);
  disk.write(SLOTS_OFFSET, SLOT.encode({ type: FAT12_TYPE, firstSector, sectorCount: volume.size / 512 }));
  disk.write(SIGNATURE_OFFSET, SIGNATURE.encode({ signature: BOOT_SIGNATURE }));
  disk.copy(firstSector * 512, volume);
  return disk;
}

const readme = (name: string): string => {
  const { title, lookFor } = SAMPLES.find((sample) => sample.file === name) ?? {};
  return `This is the ${title} sample of Blocklens.\n\n${lookFor}\n\nEdit it freely: every change can be undone.\n`;
};

const PACKING = 'Packing list\n\n- tent and pegs\n- stove\n- map, in the red bag\n- spare card for the camera\n';

const MAKERS: Readonly<Record<string, (about: string) => ByteSource>> = {
  'fat-card.img': (about) =>
    inPartition(
      new Volume(
        'fat',
        { size: 720 * 1024, clusterSize: '1024', label: 'CAMERA' },
        file('README.TXT', about),
        folder('Notes', file('Weather log.csv', weatherLog(300)), file('Packing list.txt', PACKING)),
        folder(
          'DCIM',
          ...(['dawn', 'noon', 'dusk'] as const).map((sky, i) => file(`IMG_000${i + 1}.JPG`, photo(sky, 1200))),
        ),
      )
        .replace('/Notes/Weather log.csv', weatherLog(1500))
        .add(
          '/',
          folder(
            'Desert trip',
            file('Dunes at noon.jpg', photo('desert', 1200)),
            file('Sketch.png', drawing('desert', 600)),
          ),
        )
        .replace('/Notes/Weather log.csv', weatherLog(2800))
        .add('/DCIM', file('Last night.jpg', photo('night', 1500)), file('SHUTTER.WAV', chime(880, 660, 990)))
        .replace('/Notes/Weather log.csv', weatherLog(4200))
        .add('/', file('Poster.png', drawing('dusk', 1200)))
        .drop('remove', '/Desert trip', '/DCIM/Last night.jpg', '/DCIM/IMG_0002.JPG')
        .hideAfter('/README.TXT', 'You found the slack. The spare key is under the third stone.').editor.image,
    ),
  'exfat-card.img': (about) =>
    new Volume(
      'exfat',
      { size: 2 ** 20, clusterSize: '2048', label: 'Trail cam' },
      file('Read me.txt', about),
      file('Weather log.csv', weatherLog(300)),
      folder(
        'DCIM',
        folder('100HILLS', file('DSC00001.JPG', photo('dawn', 1500)), file('DSC00002.JPG', photo('noon', 1500))),
      ),
    )
      .replace('/Weather log.csv', weatherLog(1500))
      .add(
        '/DCIM',
        folder('101DUNES', file('DSC00003.JPG', photo('desert', 1800)), file('DSC00004.JPG', photo('night', 1800))),
      )
      .replace('/Weather log.csv', weatherLog(3000))
      .add('/', file('Poster for the exhibition.png', drawing('dusk', 1200)), file('Packing list.txt', PACKING))
      .drop('remove', '/DCIM/101DUNES', '/Weather log.csv').editor.image,
  'fat-sl.img': (about) =>
    new Volume(
      'fat-sl',
      { size: 180 * 1024, clusterSize: '4096', label: 'OBJECTS', entryPoint: '' },
      file('README.TXT', about),
    )
      .add(
        '/slvol',
        file('a', drawing('dawn')),
        file('b', PACKING),
        file('c', photo('dusk')),
        file('d', weatherLog(30)),
      )
      .add(
        '/slvol',
        file('e', photo('noon')),
        file('f', weatherLog(500)),
        file('g', drawing('night')),
        file('h', chime(523, 784)),
      )
      .replace('/slvol/#000000B.011', weatherLog(900))
      .drop('remove', '/slvol/#0000007.011', '/slvol/#0000009.011', '/slvol/#000000A.011').editor.image,
  'elifs.img': (about) =>
    new Volume(
      'elifs',
      {},
      file('readme.txt', about),
      folder(
        'art',
        file('title.png', drawing('dusk', 480)),
        file('level1.jpg', photo('noon')),
        file('level2.jpg', photo('night')),
      ),
      file('packing.txt', PACKING),
      file('start.wav', chime(440, 554, 659)),
      file('weather.csv', weatherLog(400)),
      file('ending.png', drawing('dawn')),
    )
      .drop('remove', '/start.wav')
      .add('/', file('scores.txt', 'ADA 9200\nLIN 8150\nKAI 7700\n'))
      .drop('remove', '/art/level2.jpg', '/weather.csv').editor.image,
  'sfs.sfs': (about) =>
    new Volume(
      'sfs',
      { tail: 'yes', time: '2024-05-03 08:15' },
      file('readme.txt', about),
      folder('run1', file('weather.csv', weatherLog(120)), file('sky.png', drawing('dawn'))),
      folder('run2', file('weather.csv', weatherLog(240)), file('sky.jpg', photo('dusk'))),
    )
      .replace('/run1/weather.csv', weatherLog(365))
      .add('/', folder('run3', file('sky.jpg', photo('night')), file('alarm.wav', chime(988, 740))))
      .replace('/run1/sky.png', drawing('noon'))
      .drop('remove', '/run2/sky.jpg').editor.image,
  'sffs.img': (about) =>
    new Volume(
      'sffs',
      {},
      file('readme.txt', about),
      folder('pictures', file('hills at dawn.jpg', photo('dawn')), file('hills at dusk.png', drawing('dusk', 480))),
      folder('notes', file('old packing list.txt', PACKING), file('weather.csv', weatherLog(60))),
    )
      .add('/pictures', file('hills at night.jpg', photo('night')))
      .replace('/notes/weather.csv', weatherLog(900))
      .add('/', file('bell.wav', chime(659, 523)))
      .drop('remove', '/pictures/hills at dawn.jpg', '/notes/old packing list.txt', '/pictures/hills at night.jpg')
      .editor.image,
  'ember.img': (about) => {
    const [jpeg, png, wav, text] = ['image/jpeg', 'image/png', 'audio/wav', 'text/plain'].map(
      (type) => `MIME type: ${type}`,
    );
    const [album, trip] = ['Project: Hill songs', 'Project: Desert trip'];
    return new Volume(
      'ember',
      { label: 'Studio', size: 28 * 65536, metadata: 4 * 65536 },
      file('Read me', about, text),
      file('Scratch 1', 'scratch', text),
      file('Album cover', drawing('dusk', 480), album, png, 'OS tag: starred'),
      file('Opening bells', chime(523, 659, 784, 1047), album, wav),
      file('Scratch 2', weatherLog(5000), text),
      file('Weather log', weatherLog(700), trip, text),
      file('Dunes', photo('desert', 900), trip, album, jpeg, 'OS tag: starred'),
      file('Scratch 3', 'scratch', text),
      file('Rejected cover', photo('night'), album, jpeg),
      file('Packing list', PACKING, trip, text),
    )
      .replace('/Weather log', weatherLog(7000))
      .drop('remove', '/Rejected cover')
      .drop('wipe', '/Scratch 2', '/Scratch 1', '/Scratch 3').editor.image;
  },
};

mkdirSync('public/samples', { recursive: true });
for (const { file: name } of SAMPLES) {
  const image = MAKERS[name]?.(readme(name));
  if (image) writeFileSync(`public/samples/${name}.gz`, gzipSync(image.read(0, image.size)));
  // Blocklens does not write this format. The script beside the stored sample made it with the format's own tools.
  else copyFileSync(`scripts/stored-samples/${name}.gz`, `public/samples/${name}.gz`);
}
