import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cameraFiles, flat, notes, pointTo, tiff, withExif } from '../test/content/photos.js';
import { inFolder, run } from '../test/support/tools.js';

export const [RED, GREEN, BLUE, YELLOW] = [
  [220, 0, 0],
  [0, 220, 0],
  [0, 0, 220],
  [220, 220, 0],
];

/** A page for each text. It has a script and a link too, which must come to nothing. */
export function pdf(...texts) {
  const pages = texts.flatMap((text, i) => {
    const content = `0 0 0.863 rg 0 0 200 140 re f BT /F 20 Tf 20 240 Td (${text}) Tj ET`;
    return [
      `<</Type/Page/Parent 2 0 R/MediaBox[0 0 200 280]/Contents ${4 + 2 * i} 0 R` +
        '/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>' +
        '/Annots[<</Subtype/Link/Rect[0 0 200 280]/A<</S/URI/URI(elsewhere)>>>>]>>',
      `<</Length ${content.length}>>stream\n${content}\nendstream`,
    ];
  });
  const objects = [
    '<</Type/Catalog/Pages 2 0 R/OpenAction<</S/JavaScript/JS(app.alert\\(1\\))>>>>',
    `<</Type/Pages/Count ${texts.length}/Kids[${texts.map((_, i) => `${3 + 2 * i} 0 R`).join(' ')}]>>`,
    ...pages,
  ];
  let [text, table] = ['%PDF-1.4\n', `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`];
  objects.forEach((object, i) => {
    table += `${String(text.length).padStart(10, '0')} 00000 n \n`;
    text += `${i + 1} 0 obj\n${object}\nendobj\n`;
  });
  return Buffer.from(
    `${text}${table}trailer<</Size ${objects.length + 1}/Root 1 0 R>>\nstartxref\n${text.length}\n%%EOF\n`,
  );
}

/** A FAT card that mtools has filled with `files`, by their paths, and from which it has then deleted some. */
export function cardOf(files, deleted = []) {
  const onCard = Object.fromEntries(Object.entries(files).map(([path, bytes]) => [`files/${path}`, bytes]));
  return inFolder(onCard, (folder) => {
    const image = join(folder, 'card.img');
    const mtool = (name, ...args) => run(name, ['-i', image, ...args]);
    mtool('mformat', '-C', '-T', '32768', '-h', '4', '-s', '32', '::');
    mtool('mcopy', '-s', ...readdirSync(join(folder, 'files')).map((name) => join(folder, 'files', name)), '::');
    for (const path of deleted) mtool('mdel', `::${path}`);
    return readFileSync(image);
  });
}

const [THUMBNAIL, PICTURE] = [flat(160, 120, RED, GREEN), flat(640, 480, BLUE, YELLOW)];

/** The thumbnail is red and green and the picture blue and yellow, so a test can tell which is shown, and which way up. */
export const photo = (number, orientation = 1) =>
  withExif(
    PICTURE,
    tiff({ ...notes('Canon', 'Canon EOS 70D', orientation), 270: `No. ${number}`, next: pointTo(THUMBNAIL) }),
  );

export const RAW_FILES = cameraFiles(THUMBNAIL, PICTURE);

/** The colours at the top left, top right and bottom right of a picture or canvas, each channel as 0 or 220. */
export const corners = (locator) =>
  locator.evaluate(async (picture) => {
    await picture.decode?.();
    const context = new OffscreenCanvas(8, 8).getContext('2d');
    context.drawImage(picture, 0, 0, 8, 8);
    const at = (x, y) => [...context.getImageData(x, y, 1, 1).data.slice(0, 3)].map((value) => (value > 110 ? 220 : 0));
    return [at(1, 1), at(6, 1), at(6, 6)];
  });
