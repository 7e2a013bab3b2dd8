import { INKS, type Sheet } from './paint-cells.ts';
import { strokeRimmed } from './paint-marks.ts';
import { BADGE_HEIGHT, type Arrow, type RouteLayout } from './route-layout.ts';

const HEAD_PIXELS = 6;

function pathOf({ points }: Arrow): Path2D {
  const path = new Path2D();
  for (const { x, y } of points) path.lineTo(x, y);
  const [before, , tip] = points.slice(-3);
  const angle = Math.atan2(tip.y - before.y, tip.x - before.x);
  for (const turn of [-0.5, 0.5]) {
    path.moveTo(tip.x, tip.y);
    path.lineTo(tip.x - Math.cos(angle + turn) * HEAD_PIXELS, tip.y - Math.sin(angle + turn) * HEAD_PIXELS);
  }
  return path;
}

/** Arrows and numbers, from a layout in CSS pixels. A loop or broken link is red and marked with "!". */
export function paintRoute(sheet: Sheet, { arrows, badges }: RouteLayout, scale: number): void {
  const { context, scheme } = sheet;
  const { ink, accent, paper, border, changed: alarm } = INKS[scheme];
  const colours = { plain: ink, faint: border, current: accent, alarm };
  const pen = { ...sheet, gap: 1 };
  context.save();
  context.scale(scale, scale);
  for (const arrow of arrows) strokeRimmed(pen, pathOf(arrow), colours[arrow.tone], arrow.tone === 'faint' ? 1.2 : 1.8);
  for (const { x, y, anchor, tone } of badges) {
    if (Math.hypot(x - anchor.x, y - anchor.y) < BADGE_HEIGHT) continue;
    const leader = new Path2D(`M${x} ${y}L${anchor.x} ${anchor.y}`);
    leader.moveTo(anchor.x + 1, anchor.y);
    leader.arc(anchor.x, anchor.y, 1, 0, 2 * Math.PI);
    strokeRimmed(pen, leader, colours[tone], 1.2);
  }
  context.font = '600 10px Inter Variable, sans-serif';
  [context.textAlign, context.textBaseline] = ['center', 'middle'];
  for (const { x, y, width, text, tone } of badges) {
    const box = new Path2D();
    box.roundRect(x - width / 2, y - BADGE_HEIGHT / 2, width, BADGE_HEIGHT, 4);
    strokeRimmed(pen, box, paper, 0.01);
    context.fillStyle = colours[tone];
    context.fill(box);
    context.fillStyle = paper;
    context.fillText(text, x, y + 0.5);
  }
  context.restore();
}
