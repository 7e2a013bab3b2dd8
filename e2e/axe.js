import { readFileSync } from 'node:fs';
import { expect } from './app.js';

const AXE = readFileSync('node_modules/axe-core/axe.min.js', 'utf8');

export async function expectAccessible(page, state) {
  await page.evaluate(AXE);
  const { violations } = await page.evaluate(async () => {
    await Promise.allSettled(document.getAnimations().map(({ finished }) => finished));
    return window.axe.run({ preload: false });
  });
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
  expect
    .soft(
      serious.flatMap(({ id, nodes }) =>
        nodes.slice(0, 3).map(({ html, failureSummary }) => `${id}: ${html.slice(0, 160)} ${failureSummary}`),
      ),
      state,
    )
    .toEqual([]);
}
