import { closeSync, ftruncateSync, openSync, rmSync, writeSync } from 'node:fs';
import { expect, sampleBytes, test, whileBusy } from './app.js';
import { expectAccessible } from './axe.js';

const hex = (offset) => `0x${offset.toString(16).toUpperCase()}`;

/** The offsets of an sffs image's free blocks, by following the links from its superblock. */
function freeChain(image) {
  const blocks = [];
  for (let link = 16; image.readBigUInt64BE(link) !== 0n; link = blocks.at(-1) + 8)
    blocks.push(Number(image.readBigUInt64BE(link)) * 16);
  return blocks;
}

/** The offset of the first row that can be seen. */
const topRow = (app) =>
  app.bytes.evaluate((view) => {
    const { top } = view.getBoundingClientRect();
    const row = [...view.querySelectorAll('.hex-row')].find((one) => one.getBoundingClientRect().top > top - 9);
    return parseInt(row.textContent, 16);
  });

test('a free chain is read at 1280×720, by keyboard and from the map', async ({ app, page }) => {
  const image = sampleBytes('sffs.img');
  const blocks = freeChain(image);
  await app.openSample('sffs.img');
  for (const key of ['F6', 'F6', 'F6', 'F6', 'ArrowRight', 'ArrowRight']) await page.keyboard.press(key);
  const chain = page.getByRole('listbox', { name: 'Free chain' });
  const current = chain.getByRole('option', { selected: true });
  await expect(chain.getByRole('option')).toHaveText([...blocks.map((at) => new RegExp(hex(at))), 'End of the list']);
  await expect(chain.getByText('End of the list')).toBeInViewport({ ratio: 1 });
  const cells = page.getByRole('application', { name: 'Map cells' });
  expect((await cells.boundingBox()).height).toBeGreaterThan(160);

  for (let tabs = 0; tabs < 12 && !(await chain.evaluate((list) => list === document.activeElement)); tabs++)
    await page.keyboard.press('Tab');
  for (const block of blocks.slice(0, 3)) {
    await page.keyboard.press('ArrowRight');
    await expect(current).toContainText(hex(block));
    await expect(app.status).toContainText(`${hex(block)} `);
  }
  await expect(app.structure).toContainText('SFfr');
  await expectAccessible(page, 'a chain');

  // The current item's number is the only thing on the map in the accent colour.
  const spotOfCurrent = () =>
    app.map.locator('canvas').evaluate((canvas) => {
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      const i = new Uint32Array(data.buffer).indexOf(0xffbb630b);
      return { x: (i % canvas.width) + 3, y: Math.floor(i / canvas.width) + 5 };
    });
  await page.keyboard.press('Home');
  await expect(app.status).toContainText(`${hex(blocks[0])} `);
  const position = await spotOfCurrent();
  await app.goTo(String(blocks[8] + 20));
  await expect(current).toHaveAccessibleName(/^9 0x/);
  await chain.getByRole('option', { name: /^2 0x/ }).click();
  await expect.poll(spotOfCurrent).not.toEqual(position);
  await cells.click({ position });
  await expect(current).toHaveAccessibleName(/^1 0x/);

  await app.button('Show as a table').click();
  await app.button('Offset').click();
  await expect(app.rows('Free chain').first()).toContainText(hex(Math.min(...blocks)));

  image.writeBigUInt64BE(BigInt(blocks[4] / 16), blocks.at(-1) + 8);
  await app.open(app.write('loop.img', image));
  await app.button('Go to the break').click();
  await expect(chain.getByRole('option').last()).toContainText('Loops back to 5');
  await expectAccessible(page, 'a loop');
  await chain.press('ArrowRight');
  await expect(app.status).toContainText(`${hex(blocks[4])} `);
});

test('the strip zooms to an area, and a maximised pane keeps its place', async ({ app, page }) => {
  await app.openSample('fat-card.img');
  const partitions = page.getByRole('toolbar', { name: 'Partitions' }).getByRole('button');
  await expect(partitions.first()).toHaveAccessibleDescription('MBR, 512 B at 0x0');
  await partitions.first().focus();
  for (const key of ['ArrowRight', 'ArrowRight', 'Enter']) await page.keyboard.press(key);
  await expect(app.status).toContainText('0x8000 ');
  await page.getByRole('toolbar', { name: 'Areas of Partition 1' }).getByText('FAT 1').click();
  const image = sampleBytes('fat-card.img');
  const fat = 0x8000 + 512 * image.readUInt16LE(0x8000 + 14);
  await expect(app.map).toContainText(`a cell, from ${hex(fat)}`);
  await expect(app.map.locator('.map-ruler span').first()).toHaveText(hex(fat).slice(2).padStart(5, '0'));

  await app.goTo('0x14C10');
  await expect(app.hex).toContainText('00014C10');
  if ((await topRow(app)) % 32 === 0) await app.bytes.evaluate((view) => (view.scrollTop += 18));
  await expect.poll(async () => (await topRow(app)) % 32).toBe(16);
  const top = await topRow(app);
  await page.keyboard.press('Control+m');
  await expect(app.map).toBeHidden();
  await expect(app.hex.locator('.hex-ruler')).toContainText('1E 1F');
  await expect.poll(() => topRow(app)).toBe(top - 16);
  await expectAccessible(page, 'a maximised pane');
  await page.keyboard.press('Shift+F6');
  await expect(page.getByRole('application', { name: 'Map cells' })).toBeFocused();
  await expect(app.hex).toBeHidden();
  await app.button('Restore the map').click();
  await expect.poll(() => topRow(app)).toBe(top);

  await app.tab('Timeline');
  const list = page.getByRole('tabpanel', { name: 'Timeline' }).getByRole('grid');
  const scrolled = () => list.evaluate(({ scrollTop }) => scrollTop);
  await expect(list.getByRole('gridcell').first()).toBeVisible();
  const end = await list.evaluate((grid) => ((grid.scrollTop = grid.scrollHeight), grid.scrollTop));
  await app.button('Maximise the analyses').click();
  await expect.poll(scrolled).toBeLessThan(end);
  await app.button('Restore the analyses').click();
  await expect.poll(scrolled).toBe(end);
});

test('an image opens at its first data, and a skip over zeros can be typed after and called off', async ({
  app,
  page,
}) => {
  const path = app.write('sparse.img', '');
  const file = openSync(path, 'r+');
  ftruncateSync(file, 2 ** 40);
  writeSync(file, 'A', 0x300010);
  writeSync(file, 'B', 0x1500000);
  closeSync(file);
  await app.open(path);
  await expect.poll(() => topRow(app)).toBe(0x300010);
  await app.button('Next different byte').click();
  await expect(app.status).toContainText('0x300011 ');

  await app.bytes.focus();
  await whileBusy(page, async () => {
    for (const key of ['Control+ArrowRight', '4', '3']) await page.keyboard.press(key);
  });
  await expect(app.hex).toContainText('0001500000  43 00');
  await expect(app.status).toContainText('0x1500001 ');

  await page.keyboard.press('Control+ArrowRight');
  const progress = page.getByRole('progressbar', { name: 'Skipping equal bytes' });
  await expect(progress).toBeAttached();
  await page.keyboard.press('Escape');
  await expect(progress).not.toBeAttached();
  await page.keyboard.press('Control+ArrowLeft');
  await expect(app.status).toContainText('0x1500000 ');
  await app.changes(1);
  rmSync(path);
});
