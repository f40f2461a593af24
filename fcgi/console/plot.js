// Resolves and updates over time. Each has its own scale, since resolves outnumber updates by far.
import { get } from './api.js';
import { element, shape, soft } from './dom.js';
import { number, timeText } from './format.js';
import { button, card, loadInto } from './widgets.js';

/** @typedef {{timestamp: number, resolves: number, updates: number, resolves_counted?: boolean}} Point */

/** With the time that a bar stands for. */
const RANGES = [
  ['1h', 'Hour', '5 minutes'], ['24h', 'Day', '15 minutes'], ['7d', 'Week', 'an hour'], ['30d', 'Month', '4 hours'],
];

/**
 * @param {Point[]} points
 * @param {'resolves' | 'updates'} kind
 * @param {string} step
 */
function figure(points, kind, step) {
  const total = points.reduce((sum, point) => sum + point[kind], 0);
  const peak = Math.max(...points.map((point) => point[kind]));
  const [name, scale] = [
    `${number(total)} ${total === 1 ? kind.slice(0, -1) : kind}`, `at most ${number(peak)} in ${step}`,
  ];
  const bars = points.map((point, index) => {
    const height = Math.max(2, (100 * point[kind]) / peak);
    return point[kind] > 0 && shape('rect', { x: index + 0.12, width: 0.76, y: 100 - height, height },
      shape('title', {}, `${timeText(point.timestamp)}: ${number(point[kind])}`));
  });
  return element('figure', {}, element('figcaption', {}, element('b', {}, name), total > 0 && soft(scale)),
    shape('svg',
      {
        class: `plot ${kind}`,
        viewBox: `0 0 ${points.length} 100`,
        preserveAspectRatio: 'none',
        role: 'img',
        'aria-label': `${name}, ${scale}`,
      },
      bars));
}

/**
 * @param {Point[]} points
 * @param {string} step
 */
const plot = (points, step) => [
  points[0].resolves_counted === false
    ? soft('Resolves are not counted here, as the site has no access log to read. The setting access-log names one.')
    : figure(points, 'resolves', step),
  figure(points, 'updates', step),
  element('div', { class: 'axis soft' }, element('span', {}, timeText(points[0].timestamp)),
    element('span', {}, 'Now')),
];

/**
 * @param {string} route
 * @param {import('./api.js').Query} query
 */
export function activityCard(route, query) {
  const box = element('div');
  const buttons = RANGES.map(([, label], index) => button(label, () => choose(index)));
  /** @param {number} chosen */
  function choose(chosen) {
    const [range, , step] = RANGES[chosen];
    for (const [index, each] of buttons.entries()) each.ariaPressed = String(index === chosen);
    loadInto(box, async () => plot(await get(route, { ...query, range }), step));
  }
  choose(1);
  return card('Activity', buttons, box);
}
