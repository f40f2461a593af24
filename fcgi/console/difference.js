// Two documents, compared line by line.
import { element } from './dom.js';

/** @typedef {[sign: ' ' | '+' | '-', line: string]} Step */

const CONTEXT_LINES = 3;

/** Past this many pairs of lines, all that differs is shown as replaced. */
const MOST_PAIRS = 4_000_000;

/**
 * @param {Step[0]} sign
 * @param {string[]} lines
 * @returns {Step[]}
 */
const marked = (sign, lines) => lines.map((line) => [sign, line]);

/**
 * By their longest common subsequence.
 * @param {string[]} before
 * @param {string[]} after
 */
function align(before, after) {
  /** @type {Step[]} */
  const steps = [];
  let [old, fresh] = [0, 0];
  if (before.length * after.length <= MOST_PAIRS) {
    const common = Array.from({ length: before.length + 1 }, () => new Uint16Array(after.length + 1));
    for (let i = before.length - 1; i >= 0; i--) {
      for (let j = after.length - 1; j >= 0; j--) {
        common[i][j] = before[i] === after[j] ? common[i + 1][j + 1] + 1 : Math.max(common[i + 1][j], common[i][j + 1]);
      }
    }
    while (old < before.length && fresh < after.length) {
      if (before[old] === after[fresh]) steps.push([' ', after[fresh++]]);
      else steps.push(common[old + 1][fresh] >= common[old][fresh + 1] ? ['-', before[old]] : ['+', after[fresh++]]);
      if (steps[steps.length - 1][0] !== '+') old++;
    }
  }
  return steps.concat(marked('-', before.slice(old)), marked('+', after.slice(fresh)));
}

/**
 * @param {unknown} before
 * @param {unknown} after
 */
export function difference(before, after) {
  const [oldLines, newLines] = [before, after].map((value) => JSON.stringify(value, null, 2).split('\n'));
  const steps = align(oldLines, newLines);
  const shown = steps.map((step, index) =>
    steps.slice(Math.max(0, index - CONTEXT_LINES), index + CONTEXT_LINES + 1).some(([sign]) => sign !== ' '));
  return element('pre', { class: 'difference' }, steps.map(([sign, line], index) => {
    if (!shown[index]) return shown[index - 1] !== false && element('span', {}, '…');
    if (sign === ' ') return element('span', {}, `  ${line}`);
    return element(sign === '+' ? 'ins' : 'del', { class: sign === '+' ? 'good' : 'bad' }, `${sign} ${line}`);
  }));
}
