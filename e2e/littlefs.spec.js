import { expect, test } from './app.js';

test('a flash dump shows the versions of a littlefs file, its tags, and a wear-levelled FAT', async ({ app, page }) => {
  await app.openSample('esp32.bin');
  await app.pick('Partition 2/Read me.txt');
  await app.tab('Preview');
  await expect(app.item('settings.json')).toHaveCount(3);
  const networks = [];
  for (const item of await app.item('settings.json').all()) {
    await item.click();
    await expect(app.structure).toContainText('Inline struct tag');
    await expect(app.preview).toContainText(new RegExp(`"network": "(?!${networks.join('|') || '-'})`));
    networks.push(/"network": "(\w+)"/.exec(await app.preview.textContent())[1]);
  }
  expect(networks.filter((name) => name !== 'garden')).toEqual(['factory', 'workshop']);

  await app.pick('camera/night.jpg');
  await expect(app.structure).toContainText('Skip list struct tag');
  await expect(app.preview.getByRole('img')).toBeVisible();

  await app.goTo('0x10000');
  await expect(app.structure).toContainText('The other block is 1');
  await app.goTo('0x8020');
  await expect(app.structure).toContainText('ESP32 partition entry');

  await app.pick('Partition 3/dawn.jpg');
  await expect(app.preview.getByRole('img')).toBeVisible();
  await expect(app.hex).toContainText('FF D8 FF');
  await expect(page.getByRole('banner')).toContainText('FAT12 with wear levelling');
});
