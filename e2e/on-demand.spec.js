import { lacks } from '../test/support/tools.js';
import { expect, needs, test } from './app.js';
import { cardOf, pdf } from './card.js';

test.use({ serviceWorkers: 'block' });

test('a part that cannot be fetched says so, and the rest of the page works on', async ({ app, page }) => {
  needs(!lacks('mcopy'), 'mtools');
  const message = page.getByRole('alert').filter({ hasText: 'could not be loaded' });
  await app.open(app.write('card.img', cardOf({ 'A.PDF': pdf('One'), 'B.TXT': 'A needle' })));
  await page.route(/\/(Compare|Pdf)-[^/]*\.js$/, (route) => route.abort());
  await app.tab('Compare');
  await expect(message).toContainText('reload the page');

  await app.tab('Search');
  await app.pick('A.PDF');
  await page.keyboard.press('Space');
  await expect(app.dialog).toContainText('could not be loaded');
  await page.keyboard.press('Escape');

  await page.keyboard.press('Control+f');
  await page.keyboard.type('needle\n');
  await app.rows('Hits').first().click();
  await expect(app.rows('Hits').first()).toHaveAttribute('aria-selected', 'true');
  await page.keyboard.press('Delete');
  await app.changes(1);

  await app.tab('Compare');
  await expect(message).toContainText('Your work is safe');
  await expect(message).not.toContainText('reload');
});
