import { card, photo } from '../test/recovery/card.js';
import { expect, sha256, test } from './app.js';

test('a photo in fragments is offered under its likely name, with its certainty', async ({ app, page }) => {
  const photos = Array.from({ length: 15 }, (_, i) => photo(i, 240, 160 + 24 * (i % 7)));
  const { volume, files } = card(1, photos, { allocator: 'first fit', clusterSize: 1024 });
  const { name, content } = files.find(({ chain }) => chain.at(-1) - chain[0] >= chain.length);
  await app.open(app.write('card.img', volume.bytes));
  await page.getByLabel('Filter by name').fill(name.slice(1));
  await app.pick(`?${name.slice(1)}`);
  await expect(app.structure).toContainText(`Likely name${name}`);
  await expect(app.structure.locator('.badge.likely')).toBeVisible();

  const saved = await app.download('Save file');
  expect([saved.name, sha256(saved.bytes)]).toEqual([name, sha256(content)]);
  await app.button('Undelete').click();
  await expect(page.getByRole('dialog').getByLabel('Name')).toHaveValue(name);
});
